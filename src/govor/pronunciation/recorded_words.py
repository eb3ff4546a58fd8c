"""A new word's pronunciation from a few recordings of it.

It starts from whichever fits the recordings best, of the word's guessed variants and a sample of the
lexicon's, and changes one phone at a time for as long as the recordings gain more than the phones lose in
likelihood under a trigram of the lexicon.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from govor.acoustic._native import FrameScores
from govor.acoustic.model import FrameModel
from govor.alignment.forced import Aligner, Alignment
from govor.errors import GovorError
from govor.lexicon.lexicon import Lexicon, Variant
from govor.pronunciation._native import EditScanner
from govor.pronunciation.edits import EDGE, Phones, edited
from govor.pronunciation.scan import edit_at, positioned_phones

Recording = tuple[FrameScores, Sequence[str]]
"""An utterance's scores and words."""

_SAMPLED_WORDS, _SAMPLED_STARTS = 20_000, 2000
_MOST_EDITS, _EDITS_TRIED = 30, 3
_GUESS_BONUS = 6.0
"""Log-odds in favour of what the spelling says, beyond the trigram's."""


class PronunciationFinder:
    def __init__(self, model: FrameModel, lexicon: Lexicon) -> None:
        self._model, self._inventory = model, list(model.phones.speech_phones)
        speech = set(self._inventory)
        sample = (lexicon[word][0].phones for word in list(lexicon)[:: 1 + len(lexicon) // _SAMPLED_WORDS])
        forms = sorted(set(filter(speech.issuperset, sample)))
        self.starts = [Variant(form) for form in forms[:: 1 + len(forms) // _SAMPLED_STARTS]]
        """Pronunciations among which any word finds one of about its length and sound."""
        self._counts = Counter(
            ngram[first:] for form in forms for ngram in _trigrams(form) for first in range(3)
        )
        self._totals, self._kinds = Counter[Phones](), Counter[Phones]()
        for ngram, count in self._counts.items():
            self._totals[ngram[:-1]] += count
            self._kinds[ngram[:-1]] += 1
        self._log_probability = cache(lambda ngram: math.log(self._probability(ngram)))
        self._scanner = EditScanner(
            model.topology, positioned_phones(model.phones), model.defaults.alignment_scale
        )

    def _probability(self, ngram: Phones) -> float:
        """Witten-Bell."""
        lower = self._probability(ngram[1:]) if len(ngram) > 1 else 1 / (len(self._inventory) + 1)
        kinds = self._kinds[ngram[:-1]] or 1
        return (self._counts[ngram] + kinds * lower) / (self._totals[ngram[:-1]] + kinds)

    def find(
        self, word: str, guesses: Sequence[Variant], recordings: Sequence[Recording], lexicon: Lexicon
    ) -> Phones:
        """``lexicon`` has the recordings' other words."""
        bonuses = {each.phones: max(0.0, _GUESS_BONUS + math.log(each.probability)) for each in guesses}

        def prior(phones: Phones) -> float:
            return sum(map(self._log_probability, _trigrams(phones))) + bonuses.get(phones, 0.0)

        def aligned(variants: Sequence[Variant]) -> list[Alignment]:
            aligner = Aligner(self._model, lexicon.updated({word: variants}))
            return [aligner.align(scores, words) for scores, words in recordings]

        @cache
        def judged(phones: Phones) -> tuple[float, list[Alignment]]:
            try:
                alignments = aligned([Variant(phones)])
            except GovorError:  # too many phones for one of the recordings
                return -math.inf, []
            return prior(phones) - sum(each.cost for each in alignments), alignments

        starts = [*guesses, *self.starts]
        nearest = (
            starts[each.variant]
            for alignment in aligned(starts)
            for each in alignment.words
            if each.word == word
        )
        best = max(
            dict.fromkeys(each.phones for each in (*guesses, *nearest)), key=lambda each: judged(each)[0]
        )
        if not judged(best)[1]:
            raise GovorError(f"no one pronunciation of '{word}' fits all its recordings")
        for _ in range(_MOST_EDITS):
            # The scanner keeps the other phones' times nearly fixed, so its best edits are aligned in full.
            edits = self._edits(word, best, recordings, judged(best)[1])
            likely = sorted(edits, key=lambda form: -edits[form] - prior(form))[:_EDITS_TRIED]
            if (better := max([best, *likely], key=lambda each: judged(each)[0])) == best:
                break
            best = better
        return best

    def _edits(
        self, word: str, phones: Phones, recordings: Sequence[Recording], alignments: Sequence[Alignment]
    ) -> dict[Phones, float]:
        """Every form that is one edit away, with the log-likelihood that the recordings gain by it."""
        numbers = [self._inventory.index(phone) for phone in phones]
        gains = np.zeros((len(phones) + 1, 2, len(self._inventory)))
        for (scores, _), alignment in zip(recordings, alignments, strict=True):
            starts, spoken = alignment.states[alignment.states[:, 2] == 0, :2].T.tolist()
            tokens = [(starts.index(each.start), numbers) for each in alignment.words if each.word == word]
            found = np.nan_to_num(self._scanner.scan(scores, spoken, starts, tokens), nan=-99).clip(-99, 99)
            gains += found.reshape(-1, *gains.shape).sum(0)
        forms = {
            edited(phones, [edit_at(phones, place, kind, self._inventory[new])]): float(gain)
            for (place, kind, new), gain in np.ndenumerate(gains)
            if kind or place < len(phones)
        }
        return {form: gain for form, gain in forms.items() if form}


def _trigrams(phones: Phones) -> Iterator[Phones]:
    padded = (EDGE, EDGE, *phones, EDGE)
    return zip(padded, padded[1:], padded[2:], strict=False)
