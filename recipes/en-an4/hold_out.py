"""hold_out.py DATA FIT DEV: every fifth speaker of DATA goes to DEV, and the others to FIT."""

import sys
from pathlib import Path

from govor.corpus.corpus import read_corpus
from govor.files.atomic import write_lines

data, fit, dev = map(Path, sys.argv[1:])
corpus = read_corpus(data)
held_out = list(corpus.by_speaker())[2::5]
for folder in fit, dev:
    part = [each for each in corpus if (each.speaker in held_out) == (folder == dev)]
    write_lines(folder / "wav.scp", (f"{each.id} {each.audio.path.resolve()}" for each in part))
    write_lines(folder / "text", (" ".join((each.id, *each.words)) for each in part))
    write_lines(folder / "utt2spk", (f"{each.id} {each.speaker}" for each in part))
