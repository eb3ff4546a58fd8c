"""Which transcripts can be aligned, and which are probably wrong."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.alignment.forced import Alignment
from govor.corpus.corpus import Corpus
from govor.errors import InputError
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher
from govor.search import _native
from govor.spelling.suggestions import likely_corrections, with_corrections

logger = logging.getLogger(__name__)

_WORDS_NAMED = 10
_RIVAL_UNITS = 64
_MIN_UTTERANCES = 10
_DEVIATIONS = 3.5
_MIN_RATIO = 2.5
_LEAST_GAIN_SHARE, _GAIN_DEVIATIONS = 1 / 3, 2.0


def match_transcripts(corpus: Corpus, lexicon: Lexicon) -> tuple[Corpus, dict[str, str]]:
    """The utterances with their words spelt as in the lexicon, and the reason for each one left out.

    An unknown word becomes the lexicon's ``<unk>``, as in Kaldi. If it has none, the utterance is left out.
    Its likely correction is named, and never applied.
    """
    corpus.require_transcripts()
    matcher = WordMatcher(lexicon)
    stand_in = next((word for word in ("<unk>", "<UNK>") if word in lexicon), None)
    matched, failed, unknown_in = [], {}, {}
    known: Counter[str] = Counter()
    missing: Counter[str] = Counter()
    for utterance in corpus:
        if utterance.words is None:
            failed[utterance.id] = "no transcript"
            continue
        words, unknown = matcher.transcript(utterance.words, stand_in)
        known.update(words)
        missing.update(unknown)
        if unknown and not stand_in:
            unknown_in[utterance.id] = dict.fromkeys(unknown)
            continue
        matched.append(replace(utterance, words=tuple(words)))
    if missing:
        commonest = [word for word, _ in missing.most_common(_WORDS_NAMED)]
        corrections = likely_corrections(commonest if stand_in else missing, lexicon, known)
        for key, absent in unknown_in.items():
            failed[key] = f"words not in the lexicon: {with_corrections(absent, corrections)}"
        fate = f"are aligned as {stand_in}" if stand_in else "leave their utterances out"
        named = with_corrections(commonest, corrections)
        logger.warning("%d words are not in the lexicon and %s; the commonest: %s", len(missing), fate, named)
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


def misfit(scores: FrameScores, alignment: Alignment) -> float:
    """How much better than the transcript a sample of the model's units fits, in nats a frame of its words.

    A bare likelihood would mostly measure the microphone and the speaker; this difference does not.
    """
    rivals = np.unique(np.linspace(0, scores.num_units - 1, _RIVAL_UNITS).astype(int))
    gaps = _native.shortfall(scores, alignment.units.tolist(), rivals.tolist())
    return sum(gaps) / (sum(word.end - word.start for word in alignment.words) or alignment.num_frames)


def doubtful_transcripts(misfits: Mapping[str, float]) -> dict[str, str]:
    """The utterances that fit far worse than is usual in their corpus, with the reason."""
    if len(misfits) < _MIN_UTTERANCES:
        return {}
    values = np.log(np.array(list(misfits.values())) + 0.1)
    usual, deviation = _median_and_deviation(values)
    limit = usual + max(_DEVIATIONS * deviation, np.log(_MIN_RATIO))
    typical = np.median(list(misfits.values()))
    return {
        key: f"the transcript is probably wrong: its misfit is {value:.2f} where {typical:.2f} is usual"
        for (key, value), wrong in zip(misfits.items(), values > limit, strict=True)
        if wrong
    }


def transcripts_that_gain_little(gains: Mapping[str, float | None]) -> dict[str, str]:
    """The utterances whose words gain far less than is usual in their corpus, with the reason.

    A few wrong words can each find sounds that suit them, so a short utterance cannot be judged alone.
    """
    known = {key: gain for key, gain in gains.items() if gain is not None}
    if len(known) < _MIN_UTTERANCES:
        return {}
    usual, deviation = _median_and_deviation(np.array(list(known.values())))
    limit = usual - max((1 - _LEAST_GAIN_SHARE) * abs(usual), _GAIN_DEVIATIONS * deviation)
    return {
        key: f"the transcript is probably wrong: it gains {gain:.1f} a phone where {usual:.1f} is usual"
        for key, gain in known.items()
        if gain < limit
    }


def _median_and_deviation(values: NDArray[np.float64]) -> tuple[float, float]:
    """The deviation estimates the standard one from the median absolute one, which outliers do not move."""
    median = float(np.median(values))
    return median, 1.48 * float(np.median(np.abs(values - median)))
