"""inputs.py SPEECH OUT: a lexicon, a uniform LM, and train split into every fifth speaker and the rest."""

import math
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from sources import every_fifth_speaker, write_part

from govor import read_corpus
from govor.files.atomic import write_lines
from govor.files.text import read_lines

speech, out = map(Path, sys.argv[1:])
entries = [line.split() for _, line in read_lines(speech / "an4.dic")]
entries = [(word.split("(")[0].lower(), phones) for word, *phones in entries]
write_lines(out / "lexicon.txt", (" ".join((word, *phones)) for word, phones in entries))

words = ["</s>", *dict(entries)]
unigrams = ["-99 <s>", *(f"{-math.log10(len(words)):.4f} {word}" for word in words)]
header = ["\\data\\", f"ngram 1={len(unigrams)}", "", "\\1-grams:"]
write_lines(out / "uniform.arpa", [*header, *unigrams, "", "\\end\\"])

corpus = read_corpus(speech / "train")
held_out = every_fifth_speaker(corpus)
write_part(out / "fit", (utterance for utterance in corpus if utterance.speaker not in held_out))
write_part(out / "dev", (utterance for utterance in corpus if utterance.speaker in held_out))
