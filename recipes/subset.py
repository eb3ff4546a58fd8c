"""subset.py DATA MINUTES OUT [HELD_OUT...]: a fixed random part of a data directory, at most so long.

Utterances whose sentence is in one of the HELD_OUT directories are left out.
"""

import sys
from itertools import accumulate
from pathlib import Path

from sources import write_part

import govor
from govor.corpus.audio import audio_info
from govor.corpus.utterance import shuffle_key

data, minutes, out, *held_out = sys.argv[1:]
sentences = {each.words for path in held_out for each in govor.read_corpus(path)}
usable = [each for each in govor.read_corpus(data) if each.words not in sentences]
usable.sort(key=lambda each: shuffle_key(each.id))
ends = [end for end in accumulate(audio_info(each).seconds / 60 for each in usable) if end <= float(minutes)]
write_part(Path(out), usable[: len(ends)])
print(f"{out}: {len(ends)} utterances, {ends[-1]:.1f} minutes", file=sys.stderr)
