"""Which transcripts can be aligned, and which are probably wrong."""

import logging
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from govor.corpus.corpus import Corpus
from govor.errors import InputError
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher
from govor.lm.model import UNKNOWN_SPELLINGS
from govor.spelling.suggestions import likely_corrections, with_corrections

logger = logging.getLogger(__name__)

_WORDS_NAMED, _MOST_CORRECTED = 10, 2000
_MIN_UTTERANCES = 10
_LEAST_GAIN_SHARE, _GAIN_DEVIATIONS = 1 / 3, 2.0


class UnknownWords:
    """The words of the transcripts that a vocabulary lacks. Likely corrections are named, never applied."""

    def __init__(self, corpus: Corpus, vocabulary: Collection[str], matcher: WordMatcher) -> None:
        known, self.counts, self.first_utterance = Counter[str](), Counter[str](), dict[str, str]()
        for utterance in reversed(corpus):
            words, unknown = matcher.transcript(utterance.words or ())
            known.update(words)
            self.counts.update(unknown)
            self.first_utterance.update(dict.fromkeys(unknown, utterance.id))
        self.ranked = sorted(self.counts, key=lambda word: (-self.counts[word], word))
        self.share = self.counts.total() / max(1, self.counts.total() + known.total())
        self._corrections = likely_corrections(self.ranked[:_MOST_CORRECTED], vocabulary, known)

    def named(self, words: Iterable[str]) -> str:
        return with_corrections(words, self._corrections)

    def warn(self, fate: str) -> None:
        if self.ranked:
            logger.warning(
                "%d words are not in the lexicon, and %s; the commonest: %s",
                *(len(self.ranked), fate, self.named(self.ranked[:_WORDS_NAMED])),
            )


def match_transcripts(corpus: Corpus, lexicon: Lexicon) -> tuple[Corpus, dict[str, str]]:
    """The utterances with their words spelt as in the lexicon, and the reason for each one left out.

    An unknown word becomes the lexicon's ``<unk>``, as in Kaldi. If it has none, the utterance is left out.
    """
    corpus.require_transcripts()
    matcher, matched, failed = WordMatcher(lexicon), [], {}
    stand_in = next((word for word in UNKNOWN_SPELLINGS if word in lexicon), None)
    report = UnknownWords(corpus, lexicon, matcher)
    report.warn(f"are aligned as {stand_in}" if stand_in else "leave their utterances out")
    for utterance in corpus:
        words, unknown = matcher.transcript(utterance.words or (), stand_in)
        if utterance.words is None:
            failed[utterance.id] = "no transcript"
        elif unknown and not stand_in:
            failed[utterance.id] = f"words not in the lexicon: {report.named(dict.fromkeys(unknown))}"
        else:
            matched.append(replace(utterance, words=words))
    return Corpus(matched, corpus.source), failed


def references_of(corpus: Corpus, spellings: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """The transcripts as a decoder with these ``spellings`` would write them, were it never wrong."""
    matcher = WordMatcher(spellings)
    references = {each.id: matcher.respelt(each.words) for each in corpus if each.words is not None}
    if not any(references.values()):
        raise InputError(corpus.source, "the transcripts have no words")
    return references


def words_in(corpus: Corpus) -> set[str]:
    return {word for utterance in corpus for word in utterance.words or ()}


def transcripts_that_gain_little(gains: Mapping[str, float | None]) -> dict[str, str]:
    """The utterances whose words gain far less than is usual in their corpus, with the reason.

    A gain is what the words save against the phone loop, for each phone.
    A few wrong words can each find sounds that suit them, so a short utterance cannot be judged alone.
    """
    known = {key: gain for key, gain in gains.items() if gain is not None}
    if len(known) < _MIN_UTTERANCES:
        return {}
    values = np.array(list(known.values()))
    usual = np.median(values)
    deviation = 1.48 * np.median(np.abs(values - usual))  # the standard one, but outliers do not move it
    limit = usual - max((1 - _LEAST_GAIN_SHARE) * abs(usual), _GAIN_DEVIATIONS * deviation)
    return {
        key: f"the transcript is probably wrong: it gains {gain:.1f} a phone where {usual:.1f} is usual"
        for key, gain in known.items()
        if gain < limit
    }
