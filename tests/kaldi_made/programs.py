import shutil
import subprocess

import pytest

needs_kaldi = pytest.mark.skipif(not shutil.which("nnet3-compute"), reason="Kaldi is not on the PATH")


def kaldi(script, folder="."):
    """What a script of Kaldi's programs writes."""
    shell = ["env", "-u", "LD_PRELOAD", "bash", "-euo", "pipefail"]  # .ci/sanitize's C++ library is too old
    done = subprocess.run([*shell, "-c", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout
