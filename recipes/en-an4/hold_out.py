"""hold_out.py DATA FIT DEV: every fifth speaker of DATA goes to DEV, and the others to FIT."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from sources import every_fifth_speaker, write_part

from govor import read_corpus

data, fit, dev = map(Path, sys.argv[1:])
corpus = read_corpus(data)
held_out = every_fifth_speaker(corpus)
write_part(fit, (each for each in corpus if each.speaker not in held_out))
write_part(dev, (each for each in corpus if each.speaker in held_out))
