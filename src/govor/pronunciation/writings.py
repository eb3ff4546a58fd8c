"""How a model that spells writes each word when it hears it, counted in its own uncorrected text."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from rapidfuzz.distance import Levenshtein

from govor.acoustic.alphabet import WORD_START
from govor.glossary.frequency import frequency_cost
from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.matching import normalised
from govor.pronunciation.recorded_spellings import heard_spellings
from govor.scoring.edits import align_words
from govor.search.options import NEW_WORD_COST

Writings = dict[str, Counter[str]]
"""By word: what the model wrote for it, in lower case, and how often. That may be several words."""

_PRIOR_TOKENS = 2.0  # of the word's own spelling
_MARK = "<word>"
_MOST_DISTANCE, _MOST_DISTANCE_ONCE = 0.9, 0.5  # as a share of the letters


def count_writings(corrected: Mapping[str, Sequence[str]], written: Mapping[str, Sequence[str]]) -> Writings:
    """Both are by utterance id. One that ``written`` lacks is passed over."""
    writings: Writings = defaultdict(Counter)
    for key in filter(written.__contains__, corrected):
        words = [word for word in corrected[key] if normalised([word])]
        for word, writing in zip(
            words, _by_word([*map(_plain, words)], normalised(written[key])), strict=True
        ):
            writings[word][writing] += 1
    return writings


def with_writings(lexicon: Lexicon, writings: Writings, lang: str) -> Lexicon:
    """A lexicon of spellings, with the ways in which the model gets each word wrong as its variants."""
    entries, known = {}, {word.lower() for word in lexicon}
    for word in filter(lexicon.__contains__, writings):
        counts, plain = writings[word], _plain(word)
        # One slip of a common word into another proves nothing, and as a variant it would spoil right words.
        is_common = frequency_cost(plain, lang) < NEW_WORD_COST
        slips = {w for w, count in counts.items() if is_common and count == 1 and known.issuperset(w.split())}
        wrong = [
            Variant(tuple(writing.replace(" ", WORD_START)), count)
            for writing, count in counts.most_common()
            if writing != plain and writing not in slips and _may_recur(plain, writing, count)
        ]
        if wrong:
            entries[word] = [Variant(tuple(word), counts[plain] + _PRIOR_TOKENS), *wrong]
    return lexicon.updated(entries)


def _may_recur(word: str, writing: str, count: int) -> bool:
    """What is nothing like the word is rather a cough, or a fault of the transcript."""
    letters = writing.replace(" ", "")
    distance = Levenshtein.normalized_distance(word, letters)
    is_near = distance <= (_MOST_DISTANCE if count > 1 else _MOST_DISTANCE_ONCE)
    return is_near and letters.replace("'", "").isalpha()


def _plain(word: str) -> str:
    return "".join(normalised([word]))


def _by_word(words: Sequence[str], written: Sequence[str]) -> Iterator[str]:
    """What was written for each word. In a run of errors, the letters decide which word gets what."""
    for _, group in groupby(align_words(words, written), lambda pair: pair[0] == pair[1]):
        meant, found = ([word for word in side if word] for side in zip(*group, strict=True))
        for place, word in enumerate(meant):
            marked = [*meant[:place], _MARK, *meant[place + 1 :]]
            yield word if meant == found else next(heard_spellings(found, marked, _MARK, 1), "")
