"""The list of words that a user adds, each with its phones, a respelling, or nothing but its own spelling."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from govor.errors import InputError
from govor.files import limits
from govor.files.text import cleaned, read_lines

ADDED_WORD_BOOST, ADDED_TEXT_WEIGHT = 2.5, 0.3
"""The defaults of ``govor add``. They stand here, away from numpy, so that --help can show them."""


class NewWord(NamedTuple):
    word: str
    phones: tuple[str, ...]
    respelling: tuple[str, ...]
    """Words, real or not, that sound like it."""
    source: str
    line: int

    def error(self, cause: str) -> InputError:
        return InputError(self.source, f"the word '{self.word}' {cause}", self.line)


def read_new_words(words: str | Path | Iterable[str]) -> list[NewWord]:
    """From a file, or from its lines: ``word``, ``word p h o n e s`` or ``word = re spelling``."""
    if isinstance(words, str | Path):
        if not (found := list(_parsed(read_lines(words), str(words)))):
            raise InputError(words, "there are no words")
        return found
    return list(_parsed(enumerate(map(cleaned, words), 1), "words"))


def _parsed(lines: Iterable[tuple[int, str]], source: str) -> Iterator[NewWord]:
    for number, line in lines:
        if len(line) > limits.LEXICON_LINE_CHARACTERS:
            raise InputError(
                source, f"the entry is longer than {limits.LEXICON_LINE_CHARACTERS} characters", number
            )
        before, equals, after = line.partition("=")
        fields, respelling = before.split(), tuple(after.split())
        if equals and not (len(fields) == 1 and respelling):
            raise InputError(source, "expected one word, then '=', then how it sounds", number)
        if fields:
            if fields[0] in ("<s>", "</s>", "<eps>"):
                raise InputError(source, f"{fields[0]} is not a word", number)
            yield NewWord(fields[0], tuple(fields[1:]), respelling, source, number)
