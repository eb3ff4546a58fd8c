"""The glossary's file. docs/glossary.md describes it. A line is::

word or phrase [= respelling | /p h o n e s/] [~ a word like it] [:boost]
"""

import logging
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from govor.errors import InputError
from govor.files import limits
from govor.files.text import cleaned, read_lines
from govor.glossary.inflection import INFLECTED, inflected_forms
from govor.lexicon.matching import without_stress

logger = logging.getLogger(__name__)

LARGEST_BOOST = 1000.0

_NUMBER = r"[-+]?[0-9]+(?:[.,][0-9]*)?"
_BOOST = re.compile(r"\s:\s*([-+]?[0-9.,]+(?:e[-+]?[0-9]+)?)?$")
_LIKE = re.compile(r"\s~\s*(\S+)$")
_PHONES = re.compile(r"\s/(.*)/$")
_MARKERS = frozenset(["<s>", "</s>", "<eps>"])
_LARGEST_LIKELY_BOOST = 20
_LINES_NAMED = 5


class Entry(NamedTuple):
    """One line of a glossary."""

    words: tuple[str, ...]
    """As they were typed, with any marks of stress and inflection."""
    boost: float | None = None
    """Taken off each word's cost, in natural logs. None asks for the usual one."""
    respelling: tuple[str, ...] = ()
    """Words, real or not, that sound like it."""
    phones: tuple[str, ...] = ()
    like: str | None = None
    """A word of the LM whose contexts it borrows."""
    source: str = "hotwords"
    line: int | None = None

    @property
    def text(self) -> str:
        """As results write it."""
        text = " ".join(self.words)
        return text if text.isascii() else without_stress(INFLECTED.sub("", text))

    def forms(self) -> list[tuple[str, ...]]:
        """The words of each form that it stands for, its own first. They keep their stress marks."""
        return inflected_forms(self.words) if "*" in "".join(self.words) else [self.words]

    def error(self, cause: str) -> InputError:
        return InputError(self.source, f"'{self.text}' {cause}", self.line)


GlossaryInput = str | Path | Iterable[str] | Iterable[Entry] | Mapping[str, float]
"""A file, its lines, or a map from words and phrases to their boosts."""

PhoneTest = Callable[[Entry], bool]
"""Says whether what follows a line's first word is that word's phones, though no slashes mark them."""


def read_glossary(glossary: GlossaryInput, has_phones: PhoneTest | None = None) -> list[Entry]:
    if isinstance(glossary, Mapping):
        entries = (Entry(tuple(cleaned(text).split()), boost) for text, boost in glossary.items())
        return [_checked(entry) for entry in entries if entry.words]
    if isinstance(glossary, str | os.PathLike):
        return _parse(read_lines(glossary), str(glossary), has_phones)
    lines = list(glossary)
    if all(isinstance(line, Entry) for line in lines):
        return [line for line in lines if isinstance(line, Entry)]
    return _parse(enumerate((cleaned(str(line)) for line in lines), 1), "words", has_phones)


def entry_line(entry: Entry, has_phones: PhoneTest) -> str:
    """The line that is read as this entry. Phones stand bare, as in a lexicon, where that is clear."""
    fields = list(entry.words)
    if entry.respelling:
        fields += ["=", *entry.respelling]
    elif entry.phones:
        is_plain = len(fields) == 1 and all(phone[0].isalpha() and "=" not in phone for phone in entry.phones)
        is_clear = is_plain and has_phones(Entry((*fields, *entry.phones)))
        fields += entry.phones if is_clear else ["/", *entry.phones, "/"]
    if entry.like:
        fields += ["~", entry.like]
    if entry.boost is not None:
        fields.append(f":{entry.boost!r}".removesuffix(".0"))
    elif len(fields) > 1 and re.fullmatch(_NUMBER, fields[-1]):
        fields.append(":")
    return " ".join(fields)


def _parse(lines: Iterable[tuple[int, str]], source: str, has_phones: PhoneTest | None) -> list[Entry]:
    entries, bare_boosts = [], []
    for number, line in lines:
        if len(line) > limits.LEXICON_LINE_CHARACTERS:
            cause = f"the entry is longer than {limits.LEXICON_LINE_CHARACTERS} characters"
            raise InputError(source, cause, number)
        if not (line := line.strip()):
            continue
        if line.isalpha():
            entries.append(Entry((line,), source=source, line=number))
            continue
        entry = _checked(_marked_fields(line, source, number))
        if len(entry.words) > 1 and not (entry.respelling or entry.phones):
            if has_phones and has_phones(entry):
                entry = entry._replace(words=entry.words[:1], phones=entry.words[1:])
            elif _is_a_boost(last := entry.words[-1]) and not (entry.like or _BOOST.search(line)):
                entry = entry._replace(words=entry.words[:-1], boost=_number(last))
                bare_boosts.append((entry, last))
        entries.append(entry)
    _warn_of_numbers(bare_boosts, len(entries))
    return entries


def _marked_fields(line: str, source: str, number: int) -> Entry:
    """Take the fields that a sign marks off the line's end."""
    boost, like, phones, respelling = None, None, list[str](), list[str]()
    if found := _BOOST.search(line):
        line = line[: found.start()].rstrip()
        try:
            boost = _number(found[1]) if found[1] else None
        except ValueError:
            raise InputError(source, f"expected a boost after ':', not {found[1]}", number) from None
    if found := _LIKE.search(line):
        line, like = line[: found.start()].rstrip(), found[1]
    if found := _PHONES.search(line):
        line, phones = line[: found.start()], found[1].split()
        if not phones:
            raise InputError(source, "expected phones between the slashes", number)
    elif "=" in line:
        line, _, sound = line.partition("=")
        if not (line.strip() and (respelling := sound.split())):
            raise InputError(source, "expected one word or a phrase, then '=', then how it sounds", number)
    words = line.split()
    if stray := [field for field in words + respelling if re.fullmatch(rf"~|:{_NUMBER}", field)]:
        cause = f"'{stray[0]}' is out of place: the order is words, '= respelling', '~ word', ':boost'"
        raise InputError(source, cause, number)
    return Entry(tuple(words), boost, tuple(respelling), tuple(phones), like, source, number)


def _is_a_boost(field: str) -> bool:
    return bool(re.fullmatch(_NUMBER, field)) and abs(_number(field)) <= LARGEST_BOOST


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _checked(entry: Entry) -> Entry:
    if not _MARKERS.isdisjoint(entry.words):
        raise InputError(entry.source, f"{min(_MARKERS & set(entry.words))} is not a word", entry.line)
    if len(entry.words) > limits.PHRASE_WORDS:
        raise InputError(entry.source, f"the entry has over {limits.PHRASE_WORDS} words", entry.line)
    if entry.boost is not None and not abs(entry.boost) <= LARGEST_BOOST:
        raise entry.error(f"needs a boost from -1000 to 1000, not {entry.boost:g}")
    return entry


def _warn_of_numbers(bare_boosts: Sequence[tuple[Entry, str]], num_entries: int) -> None:
    """A whole number is likelier part of a name if it is large, or if few other lines end in one."""
    is_the_custom = len(bare_boosts) > max(1, num_entries / 2)
    doubtful = [
        (entry, number)
        for entry, number in bare_boosts
        if float(entry.boost or 0) > _LARGEST_LIKELY_BOOST or (number.isdigit() and not is_the_custom)
    ]
    for entry, number in doubtful[:_LINES_NAMED]:
        logger.warning(
            "%s:%s: %s is taken as the boost of '%s'. If it is part of the name, end the line with ' :'; "
            "if it is a boost, write ':%s'",
            *(entry.source, entry.line, number, entry.text, number),
        )
    if rest := doubtful[_LINES_NAMED:]:
        logger.warning("%s: so are the numbers of %d more lines", rest[0][0].source, len(rest))
