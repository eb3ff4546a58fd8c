"""Spelling to phones for the words that a dictionary lacks: an n-gram model of letters with their phones."""

import hashlib
import logging
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.files import cache
from govor.lexicon.letter_alignment import Ids, align_letters
from govor.lexicon.rules import STRESS
from govor.lm._native import BackoffModel
from govor.lm.model import BEGIN, BEGIN_ID, END, END_ID, NgramArrays
from govor.lm.trie import Ints, StoredFloats
from govor.progress import tracked

logger = logging.getLogger(__name__)

Phones = tuple[str, ...]
Guesses = list[tuple[Phones, float]]
"""Transcriptions, the likeliest first, with their odds against that one."""

CACHE_VERSION = 3
_ORDER, _MOST_TOKENS = 7, 510
BEAM = 24
_BEAM_LOG_ODDS = 12.0
_LOG_ODDS_OF_ODD_STRESS = -4.6
_WORDS_AT_ONCE = 1000


class SpellingModel(NamedTuple):
    """Interpolated Kneser-Ney over tokens that each join a letter to its phones.

    Words are read from their ends, because endings decide the stress, and the stress decides the vowels.
    """

    tokens: NDArray[np.str_]
    """A letter and its phones, separated by spaces. The first two stand for the word's edges."""
    stresses: Ids
    """How many of each token's phones bear the main stress. All 0 if the dictionary does not mark it."""
    word: Ints
    """With the fields that follow, the model's ``NgramArrays``."""
    log10: StoredFloats
    suffix: Ints
    first_child: Ints
    backoff_log10: StoredFloats

    def letters(self) -> set[str]:
        return {token[0] for token in self.tokens[2:].tolist()}

    def guess(self, word: str, limit: int = 2) -> Guesses:
        """There are none if a letter is unknown."""
        return self.guess_all([word], limit)[word]

    def guess_all(self, words: Sequence[str], limit: int) -> dict[str, Guesses]:
        """Much quicker than one at a time. A ``+`` before a letter asks for the stress there."""
        found: dict[str, Guesses] = {word: [] for word in words}
        letters = self.letters()
        unmarked = {
            word: word if STRESS in letters else re.sub(r"\+(?=.)", "", word, count=1) for word in found
        }
        spellable = [word for word in found if word and letters.issuperset(unmarked[word])]
        phones = [tuple(token.split()[1:]) for token in self.tokens.tolist()]
        for first in tracked(range(0, len(spellable), _WORDS_AT_ONCE), "guessing pronunciations"):
            batch = spellable[first : first + _WORDS_AT_ONCE]
            totals = [defaultdict[Phones, float](float) for _ in batch]
            stressed = [-1 if unmarked[word] == word else len(word) - 2 - word.find(STRESS) for word in batch]
            for owner, path, odds in self._search([unmarked[word] for word in batch], np.array(stressed)):
                if form := sum(map(phones.__getitem__, reversed(path)), ()):
                    totals[owner][form] += odds
            for word, own in zip(batch, totals, strict=True):
                ranked = sorted(own.items(), key=lambda item: -item[1])[:limit]
                found[word] = [(form, total / ranked[0][1]) for form, total in ranked]
        return found

    def _search(self, words: Sequence[str], stressed: Ids) -> list[tuple[int, list[int], float]]:
        """A beam search over all the words in step. Returns each path's word, tokens and odds.

        ``stressed`` counts each word's stressed letter from its end, or is -1 if that is not known.
        """
        codes = self.tokens.astype("U1").view(np.uint32).astype(np.int64)
        codes[BEGIN_ID] = -1  # the end is left as the one token of the letter 0, which pads the words
        by_letter = np.argsort(codes, kind="stable")
        width = 1 + max(map(len, words))
        spellings = np.array([word[::-1] for word in words], f"U{width}").view(np.uint32).reshape(-1, width)
        firsts, ends = (np.searchsorted(codes[by_letter], spellings, side) for side in ("left", "right"))

        ngrams = BackoffModel(NgramArrays(*self[2:]), None, len(self.tokens), BEGIN_ID, END_ID)
        owners = np.arange(len(words))
        histories, stresses = np.full(len(words), ngrams.start(), np.int32), np.zeros(len(words), np.int64)
        scores, paths = np.zeros(len(words)), np.zeros((len(words), 0), np.int64)  # natural logs
        ended: list[tuple[int, list[int], float]] = []
        for place in range(width):
            counts = (ends - firsts)[owners, place]
            parents = np.repeat(np.arange(len(owners)), counts)
            tokens = by_letter[np.arange(len(parents)) + (ends[owners, place] - np.cumsum(counts))[parents]]
            log10, histories = ngrams.score(histories[parents], tokens.astype(np.int32))
            scores = scores[parents] + np.log(10) * log10
            # A word has one main stress, which an n-gram is too short to see.
            before, owners = stresses[parents], owners[parents]
            stresses = before + self.stresses[tokens]
            scores += _LOG_ODDS_OF_ODD_STRESS * (
                (before <= 1) & (stresses > 1) | (tokens == END_ID) & (stresses == 0)
            )
            misplaced = (stressed[owners] >= 0) & ((self.stresses[tokens] > 0) != (stressed[owners] == place))
            scores += _LOG_ODDS_OF_ODD_STRESS * misplaced

            # Most are far behind their word's best, and dropping those first spares most of the sorting.
            starts = np.flatnonzero(np.diff(owners, prepend=-1))
            best = np.repeat(np.maximum.reduceat(scores, starts), np.diff(starts, append=len(owners)))
            near = np.flatnonzero(best - scores < _BEAM_LOG_ODDS)
            order = near[np.lexsort((-scores[near], owners[near]))]
            fit = order[np.arange(len(order)) - np.searchsorted(owners[order], owners[order]) < BEAM]
            done, kept = fit[tokens[fit] == END_ID], fit[tokens[fit] != END_ID]
            ended += zip(
                owners[done].tolist(),
                paths[parents[done]].tolist(),
                np.exp(scores[done] - best[done]).tolist(),
                strict=True,
            )
            paths = np.column_stack([paths[parents[kept]], tokens[kept]])
            owners, histories, stresses, scores = owners[kept], histories[kept], stresses[kept], scores[kept]
        return ended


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
    common = used[np.argsort(-uses[used], kind="stable")[:_MOST_TOKENS]]
    token_ids = np.zeros(len(uses), np.int64)
    token_ids[common] = np.arange(len(common)) + 2
    parts = np.transpose(np.unravel_index(common, size))
    names = [f"{letters[a]} {phones[b]} {phones[c]}" for a, b, c in parts]
    is_stressed = np.isin(phones, list(stressed_phones([form for _, form in pairs])))
    stresses = np.r_[0, 0, is_stressed[parts[:, 1:]].sum(1)]

    rows = (token_ids[group] for group in cells)
    words = [group[group.all(1), ::-1] for group in rows]
    return SpellingModel(np.array(["", "", *names]), stresses, *_estimated(names, words))


def _estimated(names: list[str], words: list[NDArray[np.int64]]) -> NgramArrays:
    """``words`` are rows of tokens, in groups of one length. Few starts need these slow imports."""
    from govor.lm.corpus import Corpus
    from govor.lm.estimation import Estimation, FittedWeights
    from govor.lm.options import LmOptions

    class Smoothing(LmOptions):
        highest_order, discounts = _ORDER, (0, 0.85, 1.3, 1.6)

    edges = (0, 0), (BEGIN_ID, END_ID)
    text = [np.pad(group, ((0, 0), (1, 1)), constant_values=edges).ravel() for group in words]
    corpus = Corpus([BEGIN, END, *names], np.concatenate(text, dtype=np.int32), np.zeros((0, 2), np.int32))
    return Estimation(corpus, Smoothing(order=_ORDER), None, FittedWeights()).model.ngrams


def stressed_phones(forms: Sequence[Phones]) -> set[str]:
    """The phones of which nearly every word has exactly one, whatever their names. There may be none."""
    sample = forms[::10]
    if len(sample) <= 100:
        return set()
    phones = sorted(set[str]().union(*sample))
    counts = np.array([[form.count(phone) for phone in phones] for form in sample], np.float64)
    stressed = np.linalg.solve(counts.T @ counts + 0.1 * np.eye(len(phones)), counts.sum(0)) > 0.5
    return set(compress(phones, stressed)) if np.mean(counts @ stressed == 1) > 0.85 else set()


def cached_spelling_model(source: Path, dictionary: Mapping[str, Sequence[Phones]]) -> SpellingModel:
    """The model of the ``dictionary`` that was read from ``source``, trained on first use."""

    def train() -> SpellingModel:
        logger.info("Training the spelling-to-phones model; this is done once")
        return train_spelling_model(dictionary)

    return cache.get("g2p", (CACHE_VERSION, hashlib.sha256(source.read_bytes()).digest()), train)
