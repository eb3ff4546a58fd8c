import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from ctc_toy import LABELS, WORDS, frames_of, say
from toy import uniform_lm


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(name, words, *arguments):
        uniform_lm(tmp_path / "lm.arpa", words)
        monkeypatch.setattr(sys, "argv", [name, *map(str, [tmp_path / "lm.arpa", *arguments])])
        runpy.run_path(str(Path(__file__).parents[1] / "examples" / name))
        return capsys.readouterr().out

    return run


def test_the_examples_for_arrays(run, tmp_path):
    (tmp_path / "labels.json").write_text(json.dumps(LABELS))
    np.save(tmp_path / "logits.npy", say(frames_of("the cat")))
    files = tmp_path / "labels.json", tmp_path / "logits.npy"
    assert run("from_pyctcdecode.py", WORDS, *files) == "the cat\n"
    lines = run("numpy_stream.py", WORDS, *files).splitlines()
    assert [line.split()[:3] for line in lines] == [["0.04", "0.14", "the"], ["0.18", "0.28", "cat"]]


def test_the_hugging_face_example(run, shared):
    pytest.importorskip("transformers")
    audio = shared / "speech/en-speechocean/audio/000240010.opus"
    words = ["it", "was", "good", "for", "me", *WORDS]
    assert run("hugging_face.py", words, audio) == "000240010 it was good for me\n"
