"""The demo's sentences, split three ways and written as Kaldi data directories."""

import re
from pathlib import Path
from typing import NamedTuple

from govor.corpus.utterance import shuffle_key
from govor.demo.download import PROMPTS
from govor.errors import InputError
from govor.files.atomic import write_lines
from govor.files.text import read_lines

CREDIT = "Recordings: festvox-ru, (c) 2005 Nickolay V. Shmyrev, under a BSD-like licence; packaged by Debian."

_FEWEST_SENTENCES = 20
_MOST_FOR_TRAINING = 200
_PROMPT = re.compile(r'\s*\(\s*([\w-]+)\s+"(.*)"\s*\)\s*')
_WORD = re.compile(r"[а-яё]+(?:-[а-яё]+)*")


class Sentence(NamedTuple):
    id: str
    text: str
    audio: Path


class Split(NamedTuple):
    train: list[Sentence]
    dev: list[Sentence]
    test: list[Sentence]
    lm: list[Sentence]
    """All that are in neither dev nor test. Only the first of them are in train, to save time."""


def read_voice(folder: Path) -> list[Sentence]:
    """The sentences of a Festvox voice that is in ``folder``, or anywhere under it."""
    prompts = folder / PROMPTS if (folder / PROMPTS).is_file() else next(folder.rglob(PROMPTS), None)
    if prompts is None:
        raise InputError(folder, f"expected a Festvox voice here or below: {PROMPTS} beside wav/*.wav")
    sentences = []
    for number, line in read_lines(prompts):
        if not (match := _PROMPT.fullmatch(line)):
            raise InputError(prompts, 'expected ( id "text" )', number)
        audio = (prompts.parents[1] / "wav" / f"{match[1]}.wav").resolve()
        if not audio.is_file():
            raise InputError(prompts, f"there is no recording {audio}", number)
        if words := _WORD.findall(re.sub("[+']", "", match[2].lower())):
            sentences.append(Sentence(match[1], " ".join(words), audio))
    # A sentence that is read twice could fall on both sides of the split.
    sentences = list({sentence.text: sentence for sentence in sentences}.values())
    if len(sentences) < _FEWEST_SENTENCES:
        raise InputError(
            prompts, f"the demo needs {_FEWEST_SENTENCES} Russian sentences, not {len(sentences)}"
        )
    return sentences


def split(sentences: list[Sentence]) -> Split:
    """A tenth for test and a twentieth for dev, the same in every run."""
    shuffled = sorted(sentences, key=lambda sentence: shuffle_key(sentence.id))
    test, dev = len(shuffled) // 10, len(shuffled) // 20
    rest = shuffled[test + dev :]
    return Split(rest[:_MOST_FOR_TRAINING], shuffled[test : test + dev], shuffled[:test], rest)


def write_data_directory(sentences: list[Sentence], folder: Path) -> None:
    sentences = sorted(sentences)
    write_lines(folder / "wav.scp", (f"{each.id} {each.audio}" for each in sentences))
    write_lines(folder / "utt2spk", (f"{each.id} speaker" for each in sentences))
    write_lines(folder / "text", (f"{each.id} {each.text}" for each in sentences))
