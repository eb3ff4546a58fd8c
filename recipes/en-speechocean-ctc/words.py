"""words.py LM TEXT: the LM's 15,000 likeliest words and those of a Kaldi text file, one a line."""

import sys

import govor
from govor.scoring.transcripts import read_transcripts

lm = govor.load_lm(sys.argv[1])
likeliest = (-lm.ngrams.log10[lm.nodes(1)]).argsort(kind="stable")[:15_000]
words = {lm.words[number] for number in likeliest}.union(*read_transcripts(sys.argv[2]).values())
print(*sorted(word for word in words if not word.startswith("<")), sep="\n")
