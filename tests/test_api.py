"""The API explains itself: every name is listed and documented, and the examples in docstrings run."""

import doctest
import pydoc
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from planted_speech import true_model, write_speech

import govor
from govor.acoustic.gmm.save import save_model

pytestmark = pytest.mark.slow

PACKAGE = Path(govor.__file__).parent
WITH_EXAMPLES = sorted(
    ".".join(("govor", *path.relative_to(PACKAGE).with_suffix("").parts)).removesuffix(".__init__")
    for path in PACKAGE.rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    """The files that examples name: exp/tri3, data/{train,dev,test}, lexicon.txt and lm.arpa."""
    folder = tmp_path_factory.mktemp("recipe")
    for seed, (part, utterances) in enumerate({"train": 60, "dev": 10, "test": 10}.items()):
        (folder / "data" / part).mkdir(parents=True)
        write_speech(folder / "data" / part, utterances, speakers=3, seed=seed, distortion=0.02)
    for name in "lexicon.txt", "lm.arpa":
        shutil.copy(folder / "data/train" / name, folder)
    save_model(true_model(), folder / "exp/tri3")
    return folder


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_in_docstrings_run(name, recipe, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(recipe, tmp_path / "recipe"))
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    names = {"govor": govor, "Path": Path}
    failed, attempted = doctest.testmod(import_module(name), extraglobs=names, optionflags=flags)
    assert attempted and not failed


def test_every_public_class_has_an_example():
    classes = [each for name in govor.__all__ if isinstance(each := getattr(govor, name), type)]
    assert len(classes) > 30
    assert [each.__name__ for each in classes if ">>> " not in (each.__doc__ or "")] == []


def test_dir_and_help_show_the_public_names():
    page = pydoc.render_doc(govor, renderer=pydoc.plaintext)
    assert set(govor.__all__) <= set(dir(govor))
    assert [name for name in govor.__all__ if f"{name}(" not in page] == []
    assert govor.__version__ in page


def test_help_waits_for_no_heavy_library():
    program = "import sys, govor.cli; govor.cli.main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert "govor.cli.decode" in loaded.stdout.split()
    assert not {"numpy", "scipy", "torch", "onnxruntime"} & set(loaded.stdout.split())
