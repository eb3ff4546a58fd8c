"""Spelling to phones for the words that a dictionary lacks: an n-gram model of letters with their phones."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from govor.errors import GovorError
from govor.files.atomic import atomic_output
from govor.files.cache import cache_folder
from govor.lexicon.letter_alignment import Ids, align_letters

logger = logging.getLogger(__name__)

Phones = tuple[str, ...]

TOKEN_BITS = 9
ORDER = 7
"""An n-gram is packed into 63 bits, its latest token lowest."""
EDGE = 1
BEAM = 24


@dataclass(frozen=True)
class SpellingModel:
    """Interpolated Kneser-Ney over tokens that each join a letter to its phones.

    Words are read from their ends, because endings decide the stress, and the stress decides the vowels.
    """

    tokens: NDArray[np.str_]
    """A letter and its phones, separated by spaces. The first two stand for no token and the word's edge."""
    ngrams: Ids
    """All orders, sorted."""
    shares: NDArray[np.float32]
    """Each n-gram's discounted probability."""
    histories: Ids
    backoffs: NDArray[np.float32]
    """The probability that each history leaves to the next shorter one."""

    def guess(self, word: str, limit: int = 2) -> list[tuple[Phones, float]]:
        """The likeliest transcriptions, with their odds against the first. None if a letter is unknown."""
        if not self._choices.keys() >= set(word):
            return []
        history, scores = np.array([EDGE]), np.zeros(1)  # natural logs
        paths = np.zeros((1, 0), np.int64)
        for choices in [*(self._choices[letter] for letter in reversed(word)), np.array([EDGE])]:
            extended = (scores[:, None] + np.log(self.probabilities(history, choices))).ravel()
            kept = np.argsort(-extended, kind="stable")[:BEAM]
            parents, tokens = kept // len(choices), choices[kept % len(choices)]
            history = _latest(history[parents] << TOKEN_BITS | tokens, ORDER - 1)
            scores, paths = extended[kept], np.column_stack([paths[parents], tokens])

        totals = defaultdict[Phones, float](float)
        for path, score in zip(paths, scores - scores[0], strict=True):
            if phones := tuple(phone for token in self.tokens[path[::-1]] for phone in token.split()[1:]):
                # A word has one main stress, which an n-gram is too short to see.
                one_stress = sum(phone.endswith("1") for phone in phones) == 1
                totals[phones] += float(np.exp(score)) * (1 if one_stress else 0.01)
        ranked = sorted(totals.items(), key=lambda item: -item[1])[:limit]
        return [(phones, total / ranked[0][1]) for phones, total in ranked]

    def probabilities(self, histories: Ids, tokens: Ids) -> NDArray[np.float64]:
        """P(token | history), shaped (histories, tokens)."""
        result = np.full((len(histories), len(tokens)), 1 / (len(self.tokens) - 1))
        for length in range(ORDER):
            if length and not histories[0] >> TOKEN_BITS * (length - 1):
                break  # all histories are equally long
            history = _latest(histories, length)[:, None]
            result *= _look_up(self.histories, self.backoffs, history, 1)
            result += _look_up(self.ngrams, self.shares, history << TOKEN_BITS | tokens, 0)
        return result

    @cached_property
    def _choices(self) -> dict[str, Ids]:
        letters = self.tokens.astype("U1")
        return {str(letter): np.flatnonzero(letters == letter) for letter in set(letters) if letter}


def train_spelling_model(dictionary: Mapping[str, Sequence[Phones]]) -> SpellingModel:
    pairs = [
        (word, form) for word, forms in dictionary.items() for form in forms if len(form) <= 2 * len(word)
    ]
    letters = ["", *sorted({letter for word, _ in pairs for letter in word})]
    phones = ["", *sorted({phone for _, form in pairs for phone in form})]
    letter_ids, phone_ids = ({name: index for index, name in enumerate(names)} for names in (letters, phones))
    aligned = align_letters(
        [[letter_ids[letter] for letter in word] for word, _ in pairs],
        [[phone_ids[phone] for phone in form] for _, form in pairs],
    )
    size = (len(letters), len(phones), len(phones))
    cells = [np.ravel_multi_index(tuple(group.transpose(2, 0, 1)), size) for group in aligned]
    uses = np.bincount(np.concatenate([group.ravel() for group in cells]))
    common = np.argsort(-uses, kind="stable")[: min(np.count_nonzero(uses), 2**TOKEN_BITS - 2)]
    token_ids = np.zeros(len(uses), np.int64)
    token_ids[common] = np.arange(len(common)) + 2
    names = [
        f"{letters[a]} {phones[b]} {phones[c]}" for a, b, c in np.transpose(np.unravel_index(common, size))
    ]

    longest = []
    for group in cells:
        words = token_ids[group]
        words = np.pad(words[words.all(1), ::-1], ((0, 0), (0, 1)), constant_values=EDGE)
        ngram = np.full(len(words), EDGE)
        for tokens in words.T:
            ngram = _latest(ngram, ORDER - 1) << TOKEN_BITS | tokens
            longest.append(ngram)
    return SpellingModel(np.array(["", "", *names]), *_kneser_ney(np.concatenate(longest)))


def cached_spelling_model(source: Path, dictionary: Mapping[str, Sequence[Phones]]) -> SpellingModel:
    """The model of the ``dictionary`` that was read from ``source``, trained on first use."""
    path = cache_folder("lexicon") / f"spelling-v1-{hashlib.sha256(source.read_bytes()).hexdigest()[:16]}.npz"
    with suppress(OSError, ValueError, EOFError, BadZipFile), path.open("rb") as saved:
        return SpellingModel(**np.load(saved))
    logger.info("Training the spelling-to-phones model; this is done once")
    model = train_spelling_model(dictionary)
    with suppress(GovorError), atomic_output(path) as stream:  # a read-only cache only costs time
        np.savez(stream, **vars(model))
    return model


def _kneser_ney(longest: Ids) -> tuple[Ids, NDArray[np.float32], Ids, NDArray[np.float32]]:
    """``longest`` holds each token of the text with as much history as it has, up to the order."""
    levels = []
    shortened = np.zeros(0, np.int64)
    for order in range(ORDER, 0, -1):
        whole = longest[(longest >> TOKEN_BITS * (order - 1) > 0) & (longest >> TOKEN_BITS * order == 0)]
        ngrams, counts = np.unique(np.concatenate([whole, shortened]), return_counts=True)
        shortened = _latest(ngrams, order - 1)
        discounts = np.array([0, 0.85, 1.3, 1.6])[np.minimum(counts, 3)]
        histories, owner = np.unique(ngrams >> TOKEN_BITS, return_inverse=True)
        totals = np.bincount(owner, counts)
        levels.append(
            (ngrams, (counts - discounts) / totals[owner], histories, np.bincount(owner, discounts) / totals)
        )
    ngrams, shares, histories, backoffs = (np.concatenate(part[::-1]) for part in zip(*levels, strict=True))
    return ngrams, shares.astype(np.float32), histories, backoffs.astype(np.float32)


def _latest(ngrams: Ids, length: int) -> Ids:
    return ngrams & ((1 << TOKEN_BITS * length) - 1)


def _look_up(keys: Ids, values: NDArray[np.float32], wanted: Ids, default: float) -> NDArray[np.float32]:
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[places] == wanted, values[places], default)
