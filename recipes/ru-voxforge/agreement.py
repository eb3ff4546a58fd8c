"""agreement.py KALDI SPEECH: how govor's alignments compare with Kaldi's."""

import sys
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import govor
from govor.corpus.corpus import Corpus
from govor.files.text import read_lines

kaldi, speech = map(Path, sys.argv[1:])
model, lexicon = govor.load_model(kaldi / "model"), govor.read_lexicon(kaldi / "lexicon/lexicon.txt")

dev = govor.read_corpus(speech / "dev")
aligned = govor.align(model, dev, lexicon=lexicon)
starts = defaultdict(list)
for _, line in read_lines(kaldi / "expected/dev-words.ctm"):
    starts[line.split()[0]].append(round(100 * float(line.split()[2])))
gaps = [
    abs(w.start - start) for key in starts for w, start in zip(aligned.words[key], starts[key], strict=True)
]
print(f"\nWord starts on dev: {sum(gap <= 2 for gap in gaps) / len(gaps):.2%} of {len(gaps)} within 20 ms.")

swapped = {one.id: replace(one, words=two.words) for one, two in zip(dev[::20], dev[1::20], strict=False)}
result = govor.align(model, Corpus(swapped.get(each.id, each) for each in dev), lexicon=lexicon)
flagged = result.doubtful.keys() | result.failed.keys()
print(f"Swapped transcripts on dev: {len(flagged & swapped.keys())} of {len(swapped)} flagged,", end=" ")
print(f"and {len(flagged - swapped.keys())} of the other {len(dev) - len(swapped)}.")

tokens = [w for words in govor.align(model, speech / "train", lexicon=lexicon).words.values() for w in words]
ours = Counter((each.word, lexicon[each.word][each.variant].phones) for each in tokens)
rows = (line.split() for _, line in read_lines(kaldi / "expected/train-pron-counts.txt"))
theirs = Counter({(word, tuple(phones)): int(count) for count, word, *phones in rows if word != "<eps>"})
print(f"First-round counts on train: {ours.total()} tokens here, {theirs.total()} in Kaldi.", end=" ")
print(f"{(theirs - ours).total()} of Kaldi's have no match here.")
