"""rescore.py SPEECH DECODES NGRAM,... GRAMMAR...: WER with each NGRAM, alone and mixed with each GRAMMAR.

DECODES/{dev,test} come from `govor decode --nbest 100`. The outcome is that of `decode --rescore`, but every
model scores the lists only once. Each mixture's weight is the one with the fewest errors on dev.
"""

import json
import sys
from functools import cache
from pathlib import Path

import numpy as np

from govor import load_lm, score
from govor.lattice.rescoring import sentence_costs
from govor.lm.grammar.mixture import Mixture
from govor.scoring.report import wer_table
from govor.scoring.transcripts import read_transcripts

WEIGHTS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)


class Lists:
    def __init__(self, speech, decode):
        self.reference = read_transcripts(speech / "text")
        results = map(json.loads, (decode / "results.jsonl").read_text("utf-8").splitlines())
        self.phrases = [(each["id"], phrase["nbest"]) for each in results for phrase in each["phrases"]]
        readings = [reading for _, nbest in self.phrases for reading in nbest]
        self.sentences = tuple(tuple(reading["text"].split()) for reading in readings)
        self.other_costs = np.array([reading["cost"] - reading["lm_cost"] for reading in readings])

    def rescored(self, model):
        costs, split = sentence_costs(model, self.sentences)
        totals, start, words = self.other_costs + costs, 0, {}
        for key, nbest in self.phrases:
            best = start + totals[start : start + len(nbest)].argmin()
            words[key] = words.get(key, ()) + self.sentences[best]
            start += len(nbest)
        return score(self.reference, words), split


def remembering(path):
    model = load_lm(path)
    model.score_words = cache(model.score_words)
    return model


def compare(dev, test, name, ngram, grammars):
    scores = {name: test.rescored(ngram)[0]}
    print(f"{name}: dev WER {dev.rescored(ngram)[0].wer:.2f} %")
    for other, grammar in grammars.items():
        mixtures = {weight: Mixture([ngram, grammar], [1 - weight, weight]) for weight in WEIGHTS}
        wers = {weight: dev.rescored(mixture)[0].wer for weight, mixture in mixtures.items()}
        best = min(wers, key=wers.get)
        scores[f"+ {other} at {best}"], split = test.rescored(mixtures[best])
        print(f"+ {other}: dev WER {wers[best]:.2f} %; {split} of {len(test.sentences)} test readings split")
    print(f"\n{wer_table(scores, baseline=name)}\n")


if __name__ == "__main__":
    speech, decodes, ngrams, *paths = sys.argv[1:]
    dev, test = (Lists(Path(speech) / part, Path(decodes) / part) for part in ("dev", "test"))
    grammars = {Path(path).stem: remembering(path) for path in paths}
    for path in ngrams.split(","):
        compare(dev, test, Path(path).stem, remembering(path), grammars)
