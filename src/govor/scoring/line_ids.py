"""Whether the lines of two files begin with ids, as Kaldi's do, or are bare sentences in the same order."""

import logging
import re
from collections.abc import Sequence

from govor.errors import InputError
from govor.lexicon.readings.reader import language_of
from govor.scoring.transcripts import TranscriptFile, words_of

logger = logging.getLogger(__name__)

_DATE_OR_SUM = (
    r"[0-9]{1,2}([./:-][0-9]{1,2})[./:-][0-9]{2,4}|[12][0-9]{3}([./-][0-3][0-9]){2}|[0-9]{1,3}(,[0-9]{3})+"
)
_NUMBER = re.compile(
    rf"\W*({_DATE_OR_SUM}|[0-9]+([.,:/–-][0-9]{{1,4}})?)(st|nd|rd|th|'?s|[ap]m|(-[^\W\d]+)+)?\W*"
)
_SERIAL_NUMBER = re.compile(r"0[0-9]+|[0-9]{5,}([_-][0-9]+)*")
_SIGN_OF_ID = re.compile(r"[0-9_/\\]|\.(wav|flac|mp3|ogg|opus|m4a)$")
_TOO_MANY_FOR_CHANCE = 6  # lines
_COMMON_ZIPF = 3.5  # three times in a million words


def lines_have_ids(reference: TranscriptFile, hypothesis: TranscriptFile) -> bool:
    """Where the files leave a doubt, a warning says how they were read."""
    said, heard = ([line.split(None, 1)[0] for _, line in file.lines] for file in (reference, hypothesis))
    verdict, sure = _judge(said, heard, reference, hypothesis)
    if not sure and verdict:
        message = "%s: the first word of each line, such as '%s', is taken for an id; if not, pass --no-ids"
        logger.warning(message, reference.path, said[0])
    elif not sure:
        message = (
            "%s: the lines are taken to have no ids, and are paired in order; if '%s' is an id, pass --ids"
        )
        logger.warning(message, reference.path, said[0])
    return verdict


def _judge(
    said: list[str], heard: list[str], reference: TranscriptFile, hypothesis: TranscriptFile
) -> tuple[bool, bool]:
    """Whether these first words are ids, and whether that is sure."""
    if not said or _most([_looks_like_id(word) for word in said]):
        return True, len(said) != 1 or not _are_common_words(said)
    if "text" in (reference.path.name, hypothesis.path.name):  # Kaldi's name, and that of our own output
        return True, _most([len(word) == 1 or word.isdigit() for word in said]) or not _are_common_words(said)
    if len(set(said)) < len({line for _, line in reference.lines}):
        return False, len(said) - len(set(said)) >= _TOO_MANY_FOR_CHANCE or _are_common_words(said)
    if _most([len(line.split()) == 1 for _, line in reference.lines]):
        return False, True
    in_order = said == sorted(said) or said == [str(number) for number in range(1, len(said) + 1)]
    numbered = all(map(str.isdigit, said)) and not _most([line[-1].isdigit() for _, line in reference.lines])
    if (in_order or numbered) and len(said) >= _TOO_MANY_FOR_CHANCE:
        return True, True
    if all(re.match(r"\S+\t", line) for _, line in reference.lines):
        return True, True
    if set(heard) <= set(said) and heard != said[: len(heard)] and len(set(heard)) == len(heard):
        return True, len(heard) == len(said)  # some lines are missing, or in another order
    if in_order and len(said) > 1 and all(len(word) == 1 or word.isdigit() for word in said):
        return set(heard) <= set(said), False
    return set(heard) <= set(said) and not _are_common_words(said), False


def _most(signs: Sequence[bool]) -> bool:
    return 2 * sum(signs) > len(signs)


def _looks_like_id(word: str) -> bool:
    return bool(_SERIAL_NUMBER.fullmatch(word) or (_SIGN_OF_ID.search(word) and not _NUMBER.fullmatch(word)))


def _are_common_words(words: Sequence[str]) -> bool:
    """``u1`` is no word, whatever a frequency list makes of its parts; ``mp3`` and ``covid-19`` may be."""
    if _most(
        [_looks_like_id(word) and not re.fullmatch(r"[^\W\d_]{2,}-?[0-9]{1,2}", word) for word in words]
    ):
        return False
    from wordfreq import zipf_frequency  # slow to load

    lang = language_of(words)
    return _most(
        [bool(_NUMBER.fullmatch(word)) or zipf_frequency(word, lang) >= _COMMON_ZIPF for word in words[:99]]
    )


def paired_lines(
    reference: TranscriptFile, hypothesis: TranscriptFile
) -> tuple[dict[str, tuple[str, ...]], dict[str, tuple[str, ...]]]:
    """Both by the reference's line numbers. A blank line is an empty transcript, if the counts agree so."""
    both = reference.all_lines, hypothesis.all_lines
    for said, heard in (both, map(_without_blank_end, both), (reference.lines, hypothesis.lines)):
        if len(said) == len(heard):
            width = len(str(len(both[0])))
            rows = [
                (f"{number:0{width}}", one, other)
                for (number, one), (_, other) in zip(said, heard, strict=True)
            ]
            rows = [row for row in rows if row[1].strip() or row[2].strip()]
            return {key: words_of(one) for key, one, _ in rows}, {
                key: words_of(other) for key, _, other in rows
            }
    cause = f"it has {len(both[1])} lines and {reference.path} has {len(both[0])}, so they cannot be paired"
    raise InputError(hypothesis.path, f"{cause}; if each line begins with an id, pass --ids")


def _without_blank_end(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    return lines[: max((number for number, text in lines if text.strip()), default=0)]
