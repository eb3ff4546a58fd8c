"""Prints a glossary of rare words: those that are said in DATA, and others of the LM's, drawn at random."""

import argparse
import random

import govor


def words_in(data):
    return {word for utterance in govor.read_corpus(data) for word in utterance.words}


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data")
parser.add_argument("lm")
parser.add_argument("--size", type=int, required=True)
parser.add_argument(
    "--common", type=int, required=True, help="so many of the LM's commonest words are not rare"
)
parser.add_argument("--train", help="nor are those of this data directory")
options = parser.parse_args()

lm = govor.load_lm(options.lm)
ranked = sorted(filter(str.isalpha, lm.words), key=lambda word: -lm.ngrams.log10[1 + lm.word_ids[word]])
known = set(ranked[: options.common]) | (words_in(options.train) if options.train else set())
said = {word for word in words_in(options.data) - known if word.isalpha()}
taken = known | said
others = [
    word for word in ranked[: 10 * options.common] if word.isascii() and word.islower() and word not in taken
]
print(*sorted([*said, *random.Random(0).sample(others, max(0, options.size - len(said)))]), sep="\n")
