"""Learning and training take short utterances. Long recordings are cut into those first."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace

from govor.acoustic.model import FrameModel
from govor.alignment.recordings import align_recordings
from govor.alignment.segmentation import Cutting
from govor.alignment.settings import Tolerance
from govor.alignment.transcript import Transcript, lexicon_for
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import require_some, rough_seconds
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher

logger = logging.getLogger(__name__)

_LONG_SECONDS = 60
_SECONDS_A_SPEAKER = 30
_LEAST_KEPT_SHARE = 0.2


def long_recordings(corpus: Corpus) -> Corpus:
    """The transcribed utterances of over a minute, or of over 150 words if their length is not stated."""
    lengths = zip(corpus, rough_seconds(corpus), strict=True)
    return corpus.subset(each.id for each, seconds in lengths if each.words and seconds > _LONG_SECONDS)


def cut_long_recordings(
    model: FrameModel, corpus: Corpus, lexicon: Lexicon | None, jobs: int
) -> tuple[Corpus, dict[str, str]]:
    """The corpus with each long recording replaced by its well-matched parts, and those that had too few.

    Short utterances get their numbers in words. ``lexicon`` is in the model's units. A model that spells
    needs none.
    """
    corpus = _with_numbers_as_said(model, corpus, lexicon, jobs)
    if not (long := long_recordings(corpus)):
        return corpus, {}
    entries = lexicon_for(model, long, None) if lexicon is None else lexicon
    aligned = align_recordings(model, long, entries, jobs, Tolerance())
    parts, failed, kept, total = list[Utterance](), dict(aligned.failed), 0, 0
    for key in aligned.matches:
        whole = aligned.utterances[key]
        own = list(aligned.segments_of(key, Cutting()))
        found, size = sum(len(each.words or ()) for each in own), len(whole.words or ())
        total += size
        if found < _LEAST_KEPT_SHARE * size:  # so few could be matches by chance
            failed[key] = f"only {found} of the transcript's {size} words lie in parts that match the audio"
        else:
            parts += _with_speakers(own, whole)
            kept += found
    logger.info(
        "cut %d long recordings into %d segments, which hold %d of their %d words",
        *(len(long), len(parts), kept, total),
    )
    replaced = {each.id for each in long}
    result = Corpus([*(each for each in corpus if each.id not in replaced), *parts], corpus.source)
    require_some({each.id: each for each in result}, failed, corpus)
    return result, failed


def _with_numbers_as_said(model: FrameModel, corpus: Corpus, lexicon: Lexicon | None, jobs: int) -> Corpus:
    long = {utterance.id for utterance in long_recordings(corpus)}
    with_digits = (u for u in corpus if u.id not in long and re.search(r"\d", " ".join(u.words or ())))
    if not (short := Corpus(with_digits, corpus.source)):
        return corpus
    matcher = WordMatcher(entries := lexicon_for(model, short, None) if lexicon is None else lexicon)
    if not (short := short.subset(u.id for u in short if Transcript.of(u.words or (), matcher).numerals)):
        return corpus
    aligned = align_recordings(model, short, entries, jobs, Tolerance())
    said = {key: tuple(" ".join(aligned.transcript(key).said).split()) for key in aligned.matches}
    return Corpus((replace(u, words=said[u.id]) if u.id in said else u for u in corpus), corpus.source)


def _with_speakers(parts: list[Utterance], whole: Utterance) -> Iterator[Utterance]:
    """Where no speaker is named, several may talk, so each half minute is normalised on its own."""
    first = parts[0]
    for part in parts:
        first = part if part.start - first.start > _SECONDS_A_SPEAKER else first
        yield replace(part, speaker=first.id) if whole.speaker == whole.id else part
