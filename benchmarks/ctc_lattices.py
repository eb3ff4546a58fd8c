"""ctc_lattices.py MODEL DATA LEXICON LM WEIGHTS.toml [STRIDE]: how good lattices and confidences are.

Any model will do. The weights, and with them the calibration, must have been tuned on other data.
"""

import sys
from collections.abc import Sequence

import numpy as np

import govor
from govor.lattice.confidence import right_words
from govor.scoring.edits import count_errors
from govor.search.options import read_weights


def oracle_errors(lattices: Sequence[govor.Lattice], reference: Sequence[str]) -> int:
    """The fewest errors of any path."""
    row = steps = np.arange(len(reference) + 1)
    words = np.array(reference, object)
    for lattice in lattices:
        rows = {0: row}
        for source, target, entry, _, _ in lattice.arcs:
            row = rows[source]
            if entry >= 0:
                row = row + 1
                row[1:] = np.minimum(row[1:], rows[source][:-1] + (words != lattice.entries[entry].word))
                row = np.minimum.accumulate(row - steps) + steps
            rows[target] = row = np.minimum(row, rows.get(target, row))
    return int(row[-1])


def normalised_cross_entropy(confidences: Sequence[float], right: Sequence[bool]) -> float:
    """NIST's: 0 for always giving the share of right words, 1 for knowing which they are."""

    def entropy(chances: Sequence[float]) -> float:
        return float(-np.log(np.where(right, chances, np.subtract(1, chances))).sum())

    return 1 - entropy(confidences) / entropy([float(np.mean(right))] * len(right))


def main(model: str, data: str, lexicon: str, lm: str, weights_file: str, stride: str = "1") -> None:
    corpus, (weights, mode) = govor.read_corpus(data)[:: int(stride)], read_weights(weights_file)
    result = govor.decode(model, corpus, lexicon=lexicon, lm=lm, mode=mode, weights=weights, lattices=True)
    said, lattices = {each.id: each.words for each in corpus}, result.lattices
    size, best = sum(map(len, said.values())), govor.score(said, result.text)
    safest = {key: [w.word for each in lattices[key] for w in each.with_mbr().segments()] for key in said}
    print(f"{len(said)} utterances, {size} words, mode {mode}")
    print(f"WER {best.wer:.2f}; minimum Bayes risk {govor.compare(best, govor.score(said, safest))}")
    print(f"oracle WER {100 * sum(oracle_errors(lattices[key], said[key]) for key in said) / size:.2f}")
    ten = sum(
        min(count_errors(said[key], s.text.split()) for s in lattices[key][0].nbest(10)) for key in said
    )
    print(f"oracle WER of the 10 best {100 * ten / size:.2f}")
    every = [lattice for each in lattices.values() for lattice in each]
    print(f"density {sum(arc[2] >= 0 for each in every for arc in each.arcs) / size:.1f} arcs a word")
    right = [flag for key in lattices for flag in right_words(said[key], result.text[key])]
    raw = 1 / (1 + np.exp(-np.array([value for each in every for value in each.log_odds()])))
    calibrated = [word.confidence for each in every for word in each.words]
    for name, confidences in ("posteriors", raw), (f"calibrated by {weights.calibration}", calibrated):
        print(f"NCE {normalised_cross_entropy(confidences, right):.3f}, {name}")


if __name__ == "__main__":
    main(*sys.argv[1:])
