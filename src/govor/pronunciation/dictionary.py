"""A dictionary for people: the user's lexicon, changed only where the recordings clearly contradict it.

The lexicon that decodes best also patches the model's own faults, so it does not describe speech. Here a new
form must fit better than the entry, by more than the same change does in other words, and it needs two kinds
of witness: several speakers in several sentences, or else the word's spelling.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from operator import itemgetter

import numpy as np
from rapidfuzz.distance import Levenshtein

from govor.acoustic.model import FrameModel
from govor.corpus.corpus import Utterance
from govor.lexicon.guessing import guesser_of
from govor.lexicon.language import Language
from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.spelling_model import stressed_phones
from govor.pronunciation.candidates import HEARD
from govor.pronunciation.edits import EDGE, Phones, edited, edits_between
from govor.pronunciation.loop import Pronunciation
from govor.pronunciation.scan import Scan, edit_at
from govor.pronunciation.statistics import PronunciationStatistics
from govor.pronunciation.tokens import Fits, Floats, Token, measure_fits

_FEWEST_TOKENS = 3
_EDITS_TRIED = 12
_MOST_GAIN = 6.0  # nats: one token may hold a cough or a misread word
_LARGE_LEXICON = 1000  # words: enough to show how the language is spelled, and which phones may meet
_HABIT_QUANTILE, _FEWEST_FOR_A_HABIT = 0.75, 4
_WORD_SHARE, _SENTENCE_SHARE, _SPEAKER_SHARE, _TOKEN_SHARE = 0.15, 0.15, 0.2, 0.5
"""The parts of a gain's variance that come from each source."""
_SPELLING_BONUS, _COST_OF_AN_EDIT = 6.0, 6.0
_SHARE_TO_REPLACE = 0.8
_Z = 1.96

Reading = tuple[Utterance, Token]


@dataclass(frozen=True)
class Change:
    """A new form for a word, and the evidence for it. Gains and bonuses are log-odds in natural logs."""

    word: str
    old: Phones
    """The entry's nearest form."""
    new: Phones
    readings: Sequence[Reading]
    gains: Floats
    """For each reading, of the new form over the entry's best."""
    habit: float
    """What the same edits gain in a quarter of the other words, if that is anything."""
    spelling: float
    """How much more the spelling favours the new form than the entry."""

    @property
    def witnesses(self) -> list[Reading]:
        """The readings that have the new form, the surest first."""
        return [self.readings[n] for n in np.argsort(-self.gains, kind="stable") if self.gains[n] > 0]

    @property
    def share(self) -> float:
        return float(np.mean(self.gains > 0))

    @property
    def independent_readings(self) -> float:
        """What they are worth, given that they share the word, and perhaps sentences and speakers."""
        sentences, speakers = variety(self.readings)
        shared = _WORD_SHARE + _SENTENCE_SHARE / sentences + _SPEAKER_SHARE / speakers
        return 1 / (shared + _TOKEN_SHARE / len(self.readings))

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's, at 95 %, for ``share``. Readings count only as far as speakers or sentences differ."""
        count, share = max(variety(self.readings)), self.share
        spread = _Z * math.sqrt(share * (1 - share) * count + _Z**2 / 4)
        low, high = ((share * count + _Z**2 / 2 + side) / (count + _Z**2) for side in (-spread, spread))
        return low, high

    def log_odds(self, gain: float) -> float:
        """In favour of the new form, if each reading gains so much by it."""
        edits = len(edits_between(self.old, self.new))
        return gain * self.independent_readings + self.spelling - _COST_OF_AN_EDIT * edits

    @property
    def is_clear(self) -> bool:
        is_borne_out = self.spelling > 0 or min(variety(self.witnesses)) > 1
        return self.share > 0.5 and is_borne_out and self.log_odds(float(self.gains.mean()) - self.habit) > 0


def variety(readings: Sequence[Reading]) -> tuple[int, int]:
    """The numbers of sentences and of speakers."""
    utterances = [utterance for utterance, _ in readings]
    return len({said.words for said in utterances}), len({said.speaker for said in utterances})


def clear_changes(
    model: FrameModel,
    given: Lexicon,
    statistics: PronunciationStatistics,
    language: Language | None,
    jobs: int,
) -> list[Change]:
    """At most one for each word, those of the commonest words first."""
    tokens = Counter(token.word for token in statistics.fits.tokens)
    if not (words := {word for word, _ in statistics.scans if tokens[word] >= _FEWEST_TOKENS}):
        return []
    # The spelling model must not learn from the very entries that it is to judge.
    rest, inventory = given.subset(given.keys() - words), model.phones.speech_phones
    guesses = guesser_of(rest).variants(words) if len(rest) >= _LARGE_LEXICON else {}
    rivals = _with_rivals(given, words, guesses, statistics, inventory, _Phonotactics(given, language))
    fits = measure_fits(model, statistics.scores, statistics.corpus, rivals, jobs)
    habit_of = _Habits(statistics.scans, inventory)
    utterances, changes = {utterance.id: utterance for utterance in statistics.corpus}, []
    for word, own_tokens, logs in _log_likelihoods(fits):
        entry, clear = list(dict.fromkeys(variant.phones for variant in given[word])), []
        readings = [(utterances[token.utterance], token) for token in own_tokens]
        bonus = {form.phones: _SPELLING_BONUS + math.log(form.probability) for form in guesses.get(word, ())}
        for variant, own in zip(rivals[word][len(entry) :], logs.T[len(entry) :], strict=True):
            new = variant.phones
            old = min(entry, key=partial(Levenshtein.distance, new))
            gains = np.clip(own - logs[:, : len(entry)].max(axis=1), -_MOST_GAIN, _MOST_GAIN)
            spelling = bonus.get(new, 0) - max(bonus.get(form, 0) for form in entry)
            change = Change(word, old, new, readings, gains, habit_of(word, old, new), spelling)
            if change.is_clear:
                against_best = np.maximum(own - logs.max(axis=1), -_MOST_GAIN)
                clear.append((change.log_odds(float(against_best.mean())), change))
        if clear:
            changes.append(max(clear, key=itemgetter(0))[1])
    return sorted(changes, key=lambda change: (-len(change.readings), change.word))


def with_changes(given: Lexicon, changes: Sequence[Change]) -> Lexicon:
    """A new form comes first. The old ones stay behind it, unless hardly any reading has them."""
    entries = {word: [Variant(v.phones, v.probability) for v in given[word]] for word in given}
    for change in changes:
        entries[change.word] = [Variant(change.new, change.share, rules=(HEARD,))]
        if change.share < _SHARE_TO_REPLACE:
            left = 1 - change.share
            entries[change.word] += [Variant(v.phones, left * v.probability) for v in given[change.word]]
    return Lexicon(entries)


def _with_rivals(
    given: Lexicon,
    words: set[str],
    guesses: Mapping[str, Sequence[Variant]],
    statistics: PronunciationStatistics,
    inventory: Sequence[str],
    phonotactics: "_Phonotactics",
) -> Lexicon:
    """Every spoken word's entry. Those of ``words`` are followed by rival forms, all equally likely."""
    forms = {word: [variant.phones for variant in given[word]] for word in statistics.fits.lexicon}
    for (word, phones), scan in statistics.scans.items():
        if word in words:
            heard = (variant for variant in statistics.candidates[word] if HEARD in variant.rules)
            proposed = (variant.phones for variant in (*guesses.get(word, ()), *heard))
            is_possible = partial(phonotactics.allows, given[word])
            forms[word] += filter(is_possible, filter(set(inventory).issuperset, proposed))
            forms[word] += islice(filter(is_possible, _best_edits(phones, scan, inventory)), _EDITS_TRIED)
    return Lexicon({word: [*map(Variant, dict.fromkeys(own))] for word, own in forms.items()})


def _best_edits(phones: Phones, scan: Scan, inventory: Sequence[str]) -> Iterator[Phones]:
    gains = _mean_gains(scan)
    gains[-1, 0] = -np.inf  # there is no phone to replace after the last
    for place, kind, new in np.transpose(np.unravel_index(np.argsort(-gains, None), gains.shape)).tolist():
        if gains[place, kind, new] < -1:
            return
        yield edited(phones, [edit_at(phones, place, kind, inventory[new])])


def _mean_gains(scan: Scan) -> Floats:
    return np.asarray(scan.gains.astype(np.float64).clip(-_MOST_GAIN, _MOST_GAIN).mean(axis=0))


def _log_likelihoods(fits: Fits) -> Iterator[tuple[str, list[Token], Floats]]:
    """Each word with its tokens, and [token, variant]. A variant that was pruned away gets a very low one."""
    sizes = [len(variants) for variants in fits.lexicon.values()]
    firsts = dict(zip(fits.lexicon, np.cumsum([0, *sizes]), strict=False))
    first = np.array([firsts[token.word] for token in fits.tokens])
    logs = np.full((len(fits.tokens), max(sizes)), -30.0)
    logs[fits.token, fits.variant - first[fits.token]] = np.log(fits.likelihood + 1e-13)
    places = defaultdict(list)
    for place, token in enumerate(fits.tokens):
        places[token.word].append(place)
    for word, own in places.items():
        yield word, [fits.tokens[place] for place in own], logs[own, : len(fits.lexicon[word])]


class _Habits:
    """The confusions that the model makes in many words, which therefore say nothing about one."""

    def __init__(self, scans: Mapping[Pronunciation, Scan], inventory: Sequence[str]) -> None:
        self._numbers = {phone: number for number, phone in enumerate(inventory)}
        sites = defaultdict(list)
        for (word, phones), scan in scans.items():
            if len(scan.speakers) > 1:
                gains = _mean_gains(scan)
                for place, phone in enumerate(phones):
                    sites[phone].append((word, gains[place, 0]))
                sites[""] += [(word, row) for row in gains[:, 1]]
        self._sites = {old: [*map(np.array, zip(*own, strict=True))] for old, own in sites.items()}

    def __call__(self, word: str, old: Phones, new: Phones) -> float:
        total = 0.0
        for edit in edits_between(old, new):
            if edit.old in self._sites:
                words, gains = self._sites[edit.old]
                if (
                    len(others := gains[words != word, self._numbers[edit.new or edit.old]])
                    >= _FEWEST_FOR_A_HABIT
                ):
                    total += max(0.0, float(np.quantile(others, _HABIT_QUANTILE)))
        return total


class _Phonotactics:
    """What the lexicon shows to be possible: which phones may meet, and that a word has one stress."""

    def __init__(self, lexicon: Lexicon, language: Language | None) -> None:
        forms = [variant.phones for variants in lexicon.values() for variant in variants]
        self._stressed = stressed_phones(forms) | set(
            language.classes.get("stressed", ()) if language else ()
        )
        pairs = {pair for form in forms for pair in pairwise((EDGE, *form, EDGE))}
        self._pairs, self._is_large = pairs, len(lexicon) >= _LARGE_LEXICON

    def allows(self, entry: Sequence[Variant], form: Phones) -> bool:
        stresses = {1, *(self._stresses(variant.phones) for variant in entry)}
        unseen = [pair for pair in pairwise((EDGE, *form, EDGE)) if pair not in self._pairs]
        may_meet = not any(self._is_large or one == other for one, other in unseen)
        return bool(form) and may_meet and self._stresses(form) in stresses

    def _stresses(self, form: Phones) -> int:
        return sum(phone in self._stressed for phone in form)
