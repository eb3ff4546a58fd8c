"""In CI a missing peer fails its tests. Elsewhere they skip."""

import re
import shutil
import subprocess
import sys
from pathlib import Path


def test_no_skips_fails_all_but_the_tests_on_real_corpora(tmp_path, monkeypatch):
    monkeypatch.setenv("GOVOR_TEST_DATA", str(tmp_path))
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    shutil.copy(Path(__file__).with_name("conftest.py"), tmp_path)
    (tmp_path / "test_module.py").write_text("import pytest\npytest.importorskip('no_such_peer')")
    (tmp_path / "test_functions.py").write_text(
        "import pytest\ndef test_corpus(shared): pass\ndef test_program(): pytest.skip('not installed')"
    )

    def outcome(*options):
        command = [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors", *options]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout.splitlines()[-1]

    assert outcome().startswith("3 skipped")
    assert re.match("1 failed, 1 skipped, .*1 error", outcome("--no-skips"))
