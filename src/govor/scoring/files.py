"""Scoring one transcript file against another."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from govor.corpus.data_directory import read_speakers, read_utt2spk
from govor.errors import InputError
from govor.lexicon.matching import normalised
from govor.lexicon.readings.reader import language_of
from govor.scoring import timed
from govor.scoring.alternatives import NULL_WORD, Pattern, first_reading, marked, nearest_readings, rewritten
from govor.scoring.line_ids import lines_have_ids, paired_lines
from govor.scoring.numbers import with_numbers_as_choices
from govor.scoring.transcripts import TranscriptFile, words_of
from govor.scoring.wer import Score, score

logger = logging.getLogger(__name__)

_IDS_SHOWN = 3
_NOTABLE_POINTS = 2.0

_Patterns = Mapping[str, Pattern]


def score_files(
    reference: str | Path,
    hypothesis: str | Path,
    utt2spk: str | Path | None = None,
    normalise: bool = False,
    *,
    numbers: bool = False,
    ids: bool | None = None,
) -> Score:
    """Score transcripts in any form. Speakers come from ``utt2spk``, by default the one by the reference.

    ``normalise`` ignores case, punctuation, stress marks, ``ё`` and tags on both sides. With ``numbers``,
    ``21``, ``twenty-one`` and ``twenty one`` are the same, and so in Russian. ``ids`` says whether plain
    lines begin with an id; by default that is told from the two files.
    """
    said = TranscriptFile(reference, plain=ids is False)
    folder = Path(reference) if Path(reference).is_dir() else Path(reference).parent
    speakers = read_utt2spk(utt2spk) if utt2spk else said.speakers or read_speakers(folder)
    return score_hypothesis(reference, said, speakers, hypothesis, normalise, numbers, ids)


def score_hypothesis(
    reference: str | Path,
    said: Mapping[str, Sequence[str]],
    speakers: Mapping[str, str],
    hypothesis: str | Path,
    normalise: bool,
    numbers: bool = False,
    ids: bool | None = None,
) -> Score:
    """The same, when ``said`` and ``speakers`` have been read from ``reference`` already."""
    wanted, heard = _paired(said, TranscriptFile(hypothesis, is_hypothesis=True, plain=ids is False), ids)
    if heard and wanted and wanted.keys().isdisjoint(heard):
        cause = f"has no id in common with {reference}: it has '{min(heard)}', and that has '{min(wanted)}'"
        raise InputError(hypothesis, cause)
    lenient = _score(wanted, heard, speakers, True, numbers)
    result = lenient if normalise else _score(wanted, heard, speakers, False, numbers)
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


def _paired(
    reference: Mapping[str, Sequence[str]], hypothesis: TranscriptFile, ids: bool | None
) -> tuple[_Patterns, _Patterns]:
    """Both sides, under the same ids."""
    if not isinstance(reference, TranscriptFile):
        return {key: tuple(words) for key, words in reference.items()}, dict(hypothesis)
    if "subtitles" in (reference.form, hypothesis.form):
        key = reference.path.stem
        return {key: _whole_text(reference, hypothesis, ids)}, {key: _whole_text(hypothesis, reference, ids)}
    if reference.form == hypothesis.form == "text":
        if not (lines_have_ids(reference, hypothesis) if ids is None else ids):
            return paired_lines(reference, hypothesis)
    elif reference.form == "stm" and hypothesis.form != "stm":
        if hypothesis.form != "ctm":
            cause = f"{reference.path} is STM, which needs the words' times: give a CTM, such as words.ctm"
            raise InputError(hypothesis.path, cause)
        shared = timed.words_by_segment(reference.segments, hypothesis.timed_words)
        return reference.patterns, {key: _as_sclite_reads(words) for key, words in shared.items()}
    if reference.form not in ("trn", "stm"):  # parentheses are then part of a word, on both sides
        return reference.patterns, dict(hypothesis)
    if hypothesis.form in ("trn", "stm"):
        return reference.patterns, hypothesis.patterns
    return reference.patterns, {key: _as_sclite_reads(words) for key, words in hypothesis.items()}


def _whole_text(file: TranscriptFile, other: TranscriptFile, ids: bool | None) -> Pattern:
    """Subtitles are one recording's, and cues are cut anywhere, so each side is taken as one utterance."""
    if file.form == "text" and not (lines_have_ids(file, file) if ids is None else ids):
        return words_of(" ".join(line for _, line in file.lines))
    keys = [key for key in file if key in (other.path.stem, other.path.name.partition(".")[0])] or list(file)
    if len(keys) > 1 and file.form != "stm":
        cause = f"it has {len(keys)} utterances, and none is named after the subtitles {other.path}"
        raise InputError(file.path, cause)
    return tuple(word for key in keys for word in file.patterns[key])


def _parted_like(pattern: Pattern, other: Pattern) -> Pattern:
    """With ``well-known`` as two words, if the other side writes it so."""
    text = f" {' '.join(first_reading(other))} "

    def parted(words: Sequence[str]) -> Pattern:
        apart = (
            word.split("-") if "-" in word and f" {word.replace('-', ' ')} " in text else [word]
            for word in words
        )
        return tuple(part for parts in apart for part in parts)

    return rewritten(pattern, parted) if "-" in "".join(first_reading(pattern)) else pattern


def _as_sclite_reads(words: Sequence[str]) -> Pattern:
    return tuple(marked(word) for word in words_of(" ".join(words)) if word != NULL_WORD)


def _score(
    written: _Patterns, heard: _Patterns, speakers: Mapping[str, str], normalise: bool, numbers: bool
) -> Score:
    def on_both_sides(rewrite: Callable[[Sequence[str]], Pattern]) -> list[dict[str, Pattern]]:
        return [{key: rewritten(text, rewrite) for key, text in side.items()} for side in (written, heard)]

    first = {key: first_reading(text) for key, text in written.items()}
    if numbers:  # before normalising, since capitals and marks say how a number is read
        texts = (*written.values(), *heard.values())
        lang = language_of(word for text in texts for word in first_reading(text))
        written, heard = on_both_sides(partial(with_numbers_as_choices, lang=lang))
    if normalise:
        written, heard = on_both_sides(normalised)
        written, heard = (
            {key: _parted_like(text, other.get(key, ())) for key, text in side.items()}
            for side, other in ((written, heard), (heard, written))
        )
        first = {key: normalised(words) for key, words in first.items()}
    readings = {key: nearest_readings(each, heard.get(key, ())) for key, each in written.items()}
    hypotheses = {key: readings[key][1] if key in readings else () for key in heard}
    result = score({key: each[0] for key, each in readings.items()}, hypotheses, speakers)
    if all(each.reference == first[each.id] for each in result.utterances):
        return result
    return Score([replace(each, written=first[each.id]) for each in result.utterances], result.extra)


def _some(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _IDS_SHOWN} more" if len(ids) > _IDS_SHOWN else ""
    return ", ".join(ids[:_IDS_SHOWN]) + more
