"""Prints a glossary of 500 rare words: those that a set's prompts have, and others drawn at random.

    glossary.py SET TRAIN LM

A word is rare if the model was not trained on it, and it is not among the LM's commonest 2000.
"""

import random
import sys
from pathlib import Path

import govor

COMMON, SIZE = 2000, 500


def words_in(data):
    return {word for line in Path(data, "text").read_text("utf-8").splitlines() for word in line.split()[1:]}


data, train, lm = sys.argv[1:]
lm = govor.load_lm(lm)
ranked = sorted(filter(str.isalpha, lm.words), key=lambda word: -lm.ngrams.log10[1 + lm.word_ids[word]])
known = words_in(train) | set(ranked[:COMMON])
said = {word for word in words_in(data) - known if word.isalpha()}
taken = known | said
others = [word for word in ranked[: 10 * COMMON] if word.isascii() and word not in taken]
print(*sorted([*said, *random.Random(0).sample(others, max(0, SIZE - len(said)))]), sep="\n")
