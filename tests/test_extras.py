import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from govor import GovorError
from govor.extras import require


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "needs broken_library: .*pip install"),
        ("import its_own_dependency", "fails to load: No module named 'its_own_dependency'"),
        ("raise ImportError('libcudart.so: cannot open')", "fails to load: libcudart"),
    ],
)
def test_a_library_that_fails_to_load_is_not_called_missing(source, message, tmp_path, monkeypatch):
    if source:
        (tmp_path / "broken_library.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(GovorError, match=message):
        require("broken_library", "onnx", "this")


@pytest.mark.parametrize(("name", "version"), [("transformers", "4.40.0"), ("onnxruntime", "1.18.1")])
def test_no_extra_allows_a_release_that_is_known_not_to_work(name, version):
    """The first reports wav2vec2's weights as missing. The second was built for numpy 1."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    lines = [line for extra in ("hf", "onnx") for line in project["optional-dependencies"][extra]]
    allowed = [
        wanted.specifier.contains(version) for wanted in map(Requirement, lines) if wanted.name == name
    ]
    assert allowed and not any(allowed)
