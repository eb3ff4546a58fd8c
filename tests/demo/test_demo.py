import re

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from govor.cli import main

pytestmark = pytest.mark.slow

# Each word's phones as they are said. Замок has its second stress, and is too rare to bend the model.
SAID = {
    "замок": "z aa m ay k",
    "мама": "m aa m a",
    "зонт": "z oo n t",
    "комнат": "k oo m n ay t",
    "канат": "k a n aa t",
    "закон": "z a k oo n",
}
RATE = 8000


def write_voice(folder, sentences):
    """Each phone is a tone of its own."""
    random = np.random.default_rng(0)
    phones = sorted({phone for said in SAID.values() for phone in said.split()})
    pitches = {phone: 300 + 280 * index for index, phone in enumerate(phones)}
    (folder / "wav").mkdir(parents=True)
    (folder / "etc").mkdir()
    prompts = []
    for number in range(sentences):
        words = random.choice(list(SAID), 4, p=[0.05, *[0.19] * 5])
        tones = [
            0.3 * np.sin(2 * np.pi * pitches[phone] * np.arange(random.integers(400, 640)) / RATE)
            for word in words
            for phone in SAID[word].split()
        ]
        samples = np.pad(np.concatenate(tones), 1200)
        soundfile.write(folder / f"wav/ru_{number}.wav", random.normal(samples, 0.01), RATE)
        prompts.append(f'( ru_{number} "{", ".join(words).capitalize().replace("мама", "м+ама")}." )\n')
    (folder / "etc/txt.done.data").write_text("".join(prompts), "utf-8")


def demo(folder):
    return CliRunner().invoke(
        main, ["demo", "--corpus", str(folder), "-o", str(folder / "out"), "--jobs", "1"]
    )


def test_the_demo_recognises_held_out_sentences_and_shows_what_it_learnt(tmp_path):
    write_voice(tmp_path / "usr/share/voice", 64)
    result = demo(tmp_path)
    assert result.exit_code == 0, result.output
    wers = dict(re.findall(r"^\| (base|plain|max|sum) +\| +([\d.]+)", result.stdout, re.MULTILINE))
    assert list(wers) == ["base", "plain", "max", "sum"]
    assert float(wers["sum"]) < 10
    assert re.search(r"замок +\| z a m oo k +\| z aa m ay k +\| doubtful-stress", result.stdout)

    lm_text = set((tmp_path / "out/lm.txt").read_text("utf-8").splitlines())
    for part, in_lm in {"train": True, "dev": False, "test": False}.items():
        lines = (tmp_path / f"out/data/{part}/text").read_text("utf-8").splitlines()
        assert {line.split(" ", 1)[1] in lm_text for line in lines} == {in_lm}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: (folder / "etc/txt.done.data").unlink(), "expected a Festvox voice"),
        (lambda folder: (folder / "etc/txt.done.data").write_text("ru_0 text"), "txt.done.data:1: expected"),
        (lambda folder: (folder / "wav/ru_1.wav").unlink(), "txt.done.data:2: there is no recording"),
        (lambda folder: None, "needs 20 Russian sentences, not 3"),
    ],
)
def test_a_corpus_that_will_not_do_is_explained(tmp_path, damage, message):
    write_voice(tmp_path, 3)
    damage(tmp_path)
    result = demo(tmp_path)
    assert result.exit_code == 1
    assert message in result.output
