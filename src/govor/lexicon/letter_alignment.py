"""Which phones each letter of a dictionary's words stands for: none, one or two."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Ids = NDArray[np.int64]

ROUNDS = 4
_WORDS_TO_LEARN_FROM = 10_000
"""Only the last round aligns all the words."""


def align_letters(words: Sequence[Sequence[int]], phones: Sequence[Sequence[int]]) -> list[Ids]:
    """Viterbi training of P(phones | letter). Ids start at 1; a word has at most two phones a letter.

    Returns a (words, letters, 3) array for each shape of word: a letter, then its two phones or zeros.
    """
    shapes = defaultdict(list)
    for word, form in zip(words, phones, strict=True):
        shapes[len(word), len(form)].append([*word, *form])
    groups = [np.hsplit(np.array(rows), [length]) for (length, _), rows in shapes.items()]
    size = (max(map(max, words)) + 1, *[max(map(max, phones)) + 1] * 2)

    # Words with as many phones as letters mostly pair them off in order, which is enough to start from.
    counts = np.full(size, 0.01)
    for letters, sounds in groups:
        if letters.shape == sounds.shape:
            np.add.at(counts[:, :, 0], (letters, sounds), 1)
    counts[:, :, 1:] += 0.02 * counts[:, :, :1] * counts[:, None, 1:, 0] / counts.sum((1, 2), keepdims=True)
    counts[:, 0, 0] = 0.1 * counts.sum((1, 2))
    for step in [1 + len(words) // _WORDS_TO_LEARN_FROM] * (ROUNDS - 1) + [1]:
        log_probabilities = np.log(counts / counts.sum((1, 2), keepdims=True))
        aligned = [
            _best_paths(letters[::step], sounds[::step], log_probabilities) for letters, sounds in groups
        ]
        cells = np.ravel_multi_index(tuple(np.concatenate([rows.reshape(-1, 3) for rows in aligned]).T), size)
        counts = np.bincount(cells, minlength=counts.size).reshape(size) + 0.01
    return aligned


def _best_paths(letters: Ids, phones: Ids, log_probabilities: NDArray[np.float64]) -> Ids:
    (words, length), sounds = letters.shape, phones.shape[1]
    best = np.full((words, sounds + 1), -np.inf)
    best[:, 0] = 0
    steps = []
    for letter in letters.T[:, :, None]:
        options = np.full((3, *best.shape), -np.inf)
        options[0] = best + log_probabilities[letter, 0, 0]
        options[1, :, 1:] = best[:, :-1] + log_probabilities[letter, phones, 0]
        options[2, :, 2:] = best[:, :-2] + log_probabilities[letter, phones[:, :-1], phones[:, 1:]]
        # Rounding makes ties exact, so that a doubled letter's phone always goes to the same one of the two.
        steps.append(options.round(6).argmax(0))
        best = options.max(0)

    aligned = np.zeros((words, length, 3), np.int64)
    aligned[:, :, 0] = letters
    rows, position, padded = np.arange(words), np.full(words, sounds), np.pad(phones, ((0, 0), (0, 2)))
    for index in reversed(range(length)):
        step = steps[index][rows, position]
        position = position - step
        aligned[:, index, 1] = padded[rows, position] * (step > 0)
        aligned[:, index, 2] = padded[rows, position + 1] * (step > 1)
    return aligned
