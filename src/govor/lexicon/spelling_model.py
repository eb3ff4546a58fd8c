"""Spelling to phones for the words that a dictionary lacks: an n-gram model of letters with their phones."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.files import cache
from govor.lexicon.letter_alignment import Ids, align_letters
from govor.progress import tracked

logger = logging.getLogger(__name__)

Phones = tuple[str, ...]
Guesses = list[tuple[Phones, float]]
"""Transcriptions, the likeliest first, with their odds against that one."""

CACHE_VERSION = 2
TOKEN_BITS = 9
ORDER = 7
"""An n-gram is packed into 63 bits, its latest token lowest."""
EDGE = 1
BEAM = 24
_BEAM_LOG_ODDS = 12.0
_LOG_ODDS_OF_ODD_STRESS = -4.6
_WORDS_AT_ONCE = 1000


class SpellingModel(NamedTuple):
    """Interpolated Kneser-Ney over tokens that each join a letter to its phones.

    Words are read from their ends, because endings decide the stress, and the stress decides the vowels.
    """

    tokens: NDArray[np.str_]
    """A letter and its phones, separated by spaces. The first two stand for no token and the word's edge."""
    stresses: Ids
    """How many of each token's phones bear the main stress. All 0 if the dictionary does not mark it."""
    ngrams: Ids
    """All orders, sorted."""
    shares: NDArray[np.float32]
    """Each n-gram's discounted probability."""
    histories: Ids
    backoffs: NDArray[np.float32]
    """The probability that each history leaves to the next shorter one."""

    def letters(self) -> set[str]:
        return {token[0] for token in self.tokens[2:].tolist()}

    def guess(self, word: str, limit: int = 2) -> Guesses:
        """There are none if a letter is unknown."""
        return self.guess_all([word], limit)[word]

    def guess_all(self, words: Sequence[str], limit: int) -> dict[str, Guesses]:
        """Much quicker than one at a time."""
        found: dict[str, Guesses] = {word: [] for word in words}
        letters = self.letters()
        spellable = [word for word in found if word and letters.issuperset(word)]
        phones = [tuple(token.split()[1:]) for token in self.tokens.tolist()]
        for first in tracked(range(0, len(spellable), _WORDS_AT_ONCE), "guessing pronunciations"):
            batch = spellable[first : first + _WORDS_AT_ONCE]
            totals = [defaultdict[Phones, float](float) for _ in batch]
            for owner, path, odds in self._search(batch):
                if form := sum(map(phones.__getitem__, reversed(path)), ()):
                    totals[owner][form] += odds
            for word, own in zip(batch, totals, strict=True):
                ranked = sorted(own.items(), key=lambda item: -item[1])[:limit]
                found[word] = [(form, total / ranked[0][1]) for form, total in ranked]
        return found

    def _search(self, words: Sequence[str]) -> list[tuple[int, list[int], float]]:
        """A beam search over all the words in step. Returns each path's word, tokens and odds."""
        codes = self.tokens.astype("U1").view(np.uint32).astype(np.int64)
        codes[0] = -1  # the edge is left as the one token of the letter 0, which pads the words
        by_letter = np.argsort(codes, kind="stable")
        width = 1 + max(map(len, words))
        spellings = np.array([word[::-1] for word in words], f"U{width}").view(np.uint32).reshape(-1, width)
        firsts, ends = (np.searchsorted(codes[by_letter], spellings, side) for side in ("left", "right"))

        owners = np.arange(len(words))
        histories, stresses = np.full(len(words), EDGE), np.zeros(len(words), np.int64)
        scores, paths = np.zeros(len(words)), np.zeros((len(words), 0), np.int64)  # natural logs
        ended: list[tuple[int, list[int], float]] = []
        for place in range(width):
            counts = (ends - firsts)[owners, place]
            parents = np.repeat(np.arange(len(owners)), counts)
            tokens = by_letter[np.arange(len(parents)) + (ends[owners, place] - np.cumsum(counts))[parents]]
            scores = scores[parents] + np.log(self._probabilities(histories, parents, tokens))
            # A word has one main stress, which an n-gram is too short to see.
            before, owners = stresses[parents], owners[parents]
            stresses = before + self.stresses[tokens]
            scores += _LOG_ODDS_OF_ODD_STRESS * (
                (before <= 1) & (stresses > 1) | (tokens == EDGE) & (stresses == 0)
            )

            order = np.lexsort((-scores, owners))
            leaders = np.searchsorted(owners, owners)  # owners stay sorted
            behind = scores[order[leaders]] - scores[order]
            fit = (np.arange(len(order)) - leaders < BEAM) & (behind < _BEAM_LOG_ODDS)
            done, kept = fit & (tokens[order] == EDGE), order[fit & (tokens[order] != EDGE)]
            ended += zip(
                owners[done].tolist(),
                paths[parents[order[done]]].tolist(),
                np.exp(-behind[done]).tolist(),
                strict=True,
            )
            histories = _latest(histories[parents[kept]] << TOKEN_BITS | tokens[kept], ORDER - 1)
            paths = np.column_stack([paths[parents[kept]], tokens[kept]])
            owners, stresses, scores = owners[kept], stresses[kept], scores[kept]
        return ended

    def probabilities(self, histories: Ids, tokens: Ids) -> NDArray[np.float64]:
        """P(token | history), shaped (histories, tokens)."""
        rows, columns = np.indices((len(histories), len(tokens))).reshape(2, -1)
        return self._probabilities(histories, rows, tokens[columns]).reshape(len(histories), -1)

    def _probabilities(self, histories: Ids, parents: Ids, tokens: Ids) -> NDArray[np.float64]:
        """Of each token after its parent's history. All histories are equally long."""
        result = np.full(len(tokens), 1 / (len(self.tokens) - 1))
        seen = np.arange(len(tokens))  # an n-gram can be listed only if its shorter form is
        for length in range(ORDER):
            if not len(histories) or (length and not histories[0] >> TOKEN_BITS * (length - 1)):
                break
            history = _latest(histories, length)
            result *= _look_up(self.histories, self.backoffs, history, 1)[parents]
            shares = _look_up(
                self.ngrams, self.shares, history[parents[seen]] << TOKEN_BITS | tokens[seen], 0
            )
            result[seen] += shares
            seen = seen[shares > 0]
        return result


def train_spelling_model(dictionary: Mapping[str, Sequence[Phones]]) -> SpellingModel:
    """Some entry must have at most two phones a letter. The others are passed over."""
    pairs = [
        (word, form) for word, forms in dictionary.items() for form in forms if len(form) <= 2 * len(word)
    ]
    letters = ["", *sorted(set("".join(dictionary)))]
    phones = ["", *sorted(set[str]().union(*(form for _, form in pairs)))]
    letter_ids, phone_ids = ({name: index for index, name in enumerate(names)} for names in (letters, phones))
    aligned = align_letters(
        [list(map(letter_ids.__getitem__, word)) for word, _ in pairs],
        [list(map(phone_ids.__getitem__, form)) for _, form in pairs],
    )
    size = (len(letters), len(phones), len(phones))
    cells = [np.ravel_multi_index(tuple(group.transpose(2, 0, 1)), size) for group in aligned]
    uses = np.bincount(np.concatenate([group.ravel() for group in cells]))
    used = np.flatnonzero(uses)
    common = used[np.argsort(-uses[used], kind="stable")[: 2**TOKEN_BITS - 2]]
    token_ids = np.zeros(len(uses), np.int64)
    token_ids[common] = np.arange(len(common)) + 2
    parts = np.transpose(np.unravel_index(common, size))
    names = [f"{letters[a]} {phones[b]} {phones[c]}" for a, b, c in parts]
    stresses = np.r_[0, 0, _stressed_phones(aligned, len(phones))[parts[:, 1:]].sum(1)]

    longest = []
    for group in cells:
        words = token_ids[group]
        words = np.pad(words[words.all(1), ::-1], ((0, 0), (0, 1)), constant_values=EDGE)
        ngram = np.full(len(words), EDGE)
        for tokens in words.T:
            ngram = _latest(ngram, ORDER - 1) << TOKEN_BITS | tokens
            longest.append(ngram)
    return SpellingModel(np.array(["", "", *names]), stresses, *_kneser_ney(np.concatenate(longest)))


def _stressed_phones(aligned: Sequence[Ids], num_phones: int) -> NDArray[np.bool_]:
    """The phones of which nearly every word has exactly one, whatever their names. There may be none."""
    rows = [
        np.bincount(word[:, 1:].ravel(), minlength=num_phones) for group in aligned for word in group[::10]
    ]
    counts = np.array(rows, np.float64)
    counts[:, 0] = 0
    stressed: NDArray[np.bool_] = (
        np.linalg.solve(counts.T @ counts + 0.1 * np.eye(num_phones), counts.sum(0)) > 0.5
    )
    return stressed & (len(rows) > 100 and np.mean(counts @ stressed == 1) > 0.85)


def cached_spelling_model(source: Path, dictionary: Mapping[str, Sequence[Phones]]) -> SpellingModel:
    """The model of the ``dictionary`` that was read from ``source``, trained on first use."""

    def train() -> SpellingModel:
        logger.info("Training the spelling-to-phones model; this is done once")
        return train_spelling_model(dictionary)

    return cache.get("g2p", (CACHE_VERSION, hashlib.sha256(source.read_bytes()).digest()), train)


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
