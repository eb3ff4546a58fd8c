import shutil
import subprocess

import pytest

needs_kaldi = pytest.mark.skipif(not shutil.which("nnet3-compute"), reason="Kaldi is not on the PATH")


def kaldi(script, folder="."):
    """What a script of Kaldi's programs writes."""
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout
