"""Scoring one transcript file against another."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from govor.corpus.data_directory import read_speakers, read_utt2spk
from govor.errors import InputError
from govor.lexicon.matching import normalised
from govor.scoring.transcripts import read_transcripts
from govor.scoring.wer import Score, score

logger = logging.getLogger(__name__)

_IDS_SHOWN = 3
_NOTABLE_POINTS = 2.0


def score_files(
    reference: str | Path, hypothesis: str | Path, utt2spk: str | Path | None = None, normalise: bool = False
) -> Score:
    """Score transcripts in any form. Speakers come from ``utt2spk``, by default the one by the reference.

    ``normalise`` ignores case, punctuation, stress marks, ``ё`` and tags on both sides.
    """
    said = read_transcripts(reference)
    folder = Path(reference) if Path(reference).is_dir() else Path(reference).parent
    speakers = read_utt2spk(utt2spk) if utt2spk else read_speakers(folder)
    return score_hypothesis(reference, said, speakers, hypothesis, normalise)


def score_hypothesis(
    reference: str | Path,
    said: Mapping[str, Sequence[str]],
    speakers: Mapping[str, str],
    hypothesis: str | Path,
    normalise: bool,
) -> Score:
    """The same, when ``said`` and ``speakers`` have been read from ``reference`` already."""
    heard = read_transcripts(hypothesis)
    if heard and said and said.keys().isdisjoint(heard):
        cause = f"has no id in common with {reference}: it has '{min(heard)}', and that has '{min(said)}'"
        raise InputError(hypothesis, cause)
    lenient = score(_normalised(said), _normalised(heard), speakers)
    result = lenient if normalise else score(said, heard, speakers)
    if not result.words:
        raise InputError(reference, "the reference has no words")
    if result.missing:
        logger.warning("%s: missing, and counted as deleted: %s", hypothesis, _some(result.missing))
    if result.extra:
        logger.warning("%s: not in the reference, and not scored: %s", hypothesis, _some(result.extra))
    if result.wer - lenient.wer >= _NOTABLE_POINTS:
        message = "%s: ignoring case, punctuation, stress, ё and tags (--normalise), the WER would be %.2f"
        logger.warning(message, hypothesis, lenient.wer)
    return result


def _normalised(transcripts: Mapping[str, Sequence[str]]) -> dict[str, tuple[str, ...]]:
    return {key: normalised(words) for key, words in transcripts.items()}


def _some(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _IDS_SHOWN} more" if len(ids) > _IDS_SHOWN else ""
    return ", ".join(ids[:_IDS_SHOWN]) + more
