"""Fetch Debian's festvox-ru (179 MB), unless it is installed. A tenth of it is dev, and a tenth is test."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from sources import fetch, run, write_part

from govor import Utterance
from govor.corpus.utterance import shuffle_key
from govor.demo.download import PROMPTS, find_voice
from govor.demo.recordings import read_voice
from govor.kaldi.locations import Location


def prepare(source: str | None, out: Path) -> None:
    sentences = read_voice(fetch([source], out, PROMPTS) if source else find_voice())
    utterances = [
        Utterance(each.id, "nsh", tuple(each.text.split()), audio=Location(each.audio))
        for each in sorted(sentences, key=lambda each: shuffle_key(each.id))
    ]
    tenth = len(utterances) // 10
    write_part(out / "train", utterances[2 * tenth :])
    write_part(out / "dev", utterances[tenth : 2 * tenth])
    write_part(out / "test", utterances[:tenth])


if __name__ == "__main__":
    run(prepare, __doc__)
