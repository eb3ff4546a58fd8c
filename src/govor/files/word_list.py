"""A long list of words that opens at once: half a million Python strings take 45 MB and 50 ms to make."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

_ERRORS = "surrogatepass"


class WordList(Sequence[str]):
    """``text`` is UTF-8 with a line feed before each word and after the last, at the places ``breaks``."""

    def __init__(self, text: NDArray[np.uint8], breaks: NDArray[np.int64]) -> None:
        self._text, self._breaks = text, breaks
        self._strings: list[str] | None = None

    @classmethod
    def of(cls, words: Iterable[str]) -> "WordList":
        if isinstance(words, WordList):
            return words
        lines = [word.encode(errors=_ERRORS) for word in words]
        text = np.frombuffer(b"\n".join([b"", *lines, b""]), np.uint8)
        return cls(text, np.cumsum([0, *(len(line) + 1 for line in lines)]))

    @classmethod
    def of_lines(cls, lines: bytes) -> "WordList":
        """Each word is followed by a line feed. Raises ``ValueError`` unless they are in UTF-8."""
        lines.decode()
        text = np.frombuffer(b"\n" + lines, np.uint8)
        return cls(text, np.flatnonzero(text == ord("\n")))

    def __reduce__(self) -> tuple[Any, ...]:
        return WordList, (self._text, self._breaks)

    @cached_property
    def digest(self) -> str:
        """Stands for the words in a cache key."""
        return f"{len(self)}-{hashlib.sha256(self._text.data).hexdigest()}"

    def __len__(self) -> int:
        return len(self._breaks) - 1

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if self._strings is not None:
            return self._strings[index]
        numbers = range(len(self))[index]
        return list(map(self._word, numbers)) if isinstance(numbers, range) else self._word(numbers)

    def _word(self, number: int) -> str:
        start, end = self._breaks.item(number) + 1, self._breaks.item(number + 1)
        return str(self._text.data[start:end], "utf-8", _ERRORS)

    def __iter__(self) -> Iterator[str]:
        if self._strings is None:
            lines = str(self._text.data, "utf-8", _ERRORS).split("\n")[1:-1]
            self._strings = lines if len(lines) == len(self) else self[:]  # a word holds a line feed
        return iter(self._strings)

    def __contains__(self, word: object) -> bool:
        return isinstance(word, str) and self._find(word, 0) is not None

    def index(self, value: str, start: int = 0, stop: int | None = None) -> int:
        numbers = range(len(self))[start:stop]
        if (number := self._find(value, numbers.start)) is None or number not in numbers:
            raise ValueError(f"{value!r} is not in the list")
        return number

    def _find(self, word: str, first: int) -> int | None:
        line = re.compile(re.escape(f"{word}\n".encode(errors=_ERRORS)))
        place = self._breaks.item(first)
        while found := line.search(self._text.data, place + 1):
            place = found.start()
            number = int(self._breaks.searchsorted(place - 1))
            if number < len(self) and self._word(number) == word:
                return number
        return None
