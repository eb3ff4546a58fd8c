"""A model's phones: Kaldi's phones.txt, with or without word-position marks."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from govor.errors import InputError
from govor.files import limits
from govor.files.text import read_lines

POSITION_MARKS = ("_B", "_I", "_E", "_S")
"""At the beginning of a word, inside it, at its end, and alone."""

_SILENCE_NAMES = ("sil", "<sil>", "!sil", "silence", "pau", "sp")
_NOISE_NAMES = (
    "spn",
    "nsn",
    "lau",
    "laughter",
    "noise",
    "brth",
    "cgh",
    "smk",
    "oov",
    "unk",
    "gbg",
    "garbage",
)


class PhoneTable:
    """Phone ``n`` is ``names[n - 1]``. ``noises`` lists, without marks, the other phones that are not speech.

    >>> PhoneTable(["SIL", "a_B", "a_E", "a_S"], "SIL").encode(["a", "a"])
    [2, 3]
    """

    def __init__(self, names: Sequence[str], silence: str | None, noises: Collection[str] = ()) -> None:
        self.names = tuple(names)
        self._numbers = {name: number for number, name in enumerate(names, 1) if name}
        self.silence = None if silence is None else self._numbers[silence]
        self.noises = tuple(noises)
        quiet = {*noises, unmarked(silence or "")}
        self.speech_phones = [
            name for name in dict.fromkeys(map(unmarked, self._numbers)) if name not in quiet
        ]
        self.non_speech = frozenset(
            number for name, number in self._numbers.items() if unmarked(name) in quiet
        )
        self._first, self._inner, self._last, self._alone = (
            self._numbers | {unmarked(name): n for name, n in self._numbers.items() if name.endswith(mark)}
            for mark in POSITION_MARKS
        )

    def encode(self, phones: Sequence[str]) -> list[int]:
        """Number the phones of one word, marking their positions if the model does. Raises ``KeyError``."""
        if len(phones) < 2:
            return [self._alone[phone] for phone in phones]
        return [self._first[phones[0]], *map(self._inner.__getitem__, phones[1:-1]), self._last[phones[-1]]]

    def name(self, phone: int) -> str:
        return self.names[phone - 1] if phone else "<eps>"


def unmarked(name: str) -> str:
    return name[:-2] if name.endswith(POSITION_MARKS) else name


def non_speech_by_name(names: Iterable[str]) -> tuple[str | None, list[str]]:
    """The silence phone and the noise phones, going by the names that lexicons commonly give them."""
    names = list(names)
    silence = next((name for usual in _SILENCE_NAMES for name in names if name.lower() == usual), None)
    return silence, [
        name
        for name in dict.fromkeys(map(unmarked, names))
        if name != silence and name.lower().strip("<>[]+") in _SILENCE_NAMES + _NOISE_NAMES
    ]


def read_phone_names(path: Path) -> list[str]:
    """The names of phones 1, 2 and so on. A number that is unused, or a disambiguation symbol's, gets ''."""
    names: dict[int, str] = {}
    for line, text in read_lines(path):
        fields = text.split()
        if (
            len(fields) != 2
            or not fields[1].isdecimal()
            or len(fields[1]) > 9
            or int(fields[1]) > limits.PHONES
        ):
            raise InputError(path, "expected a phone and its number", line)
        if int(fields[1]) in names:
            raise InputError(path, f"the number {fields[1]} is used twice", line)
        if not fields[0].startswith("#") or fields[0].endswith(POSITION_MARKS):
            names[int(fields[1])] = fields[0]
    return [names.get(number, "") for number in range(1, max(names, default=0) + 1)]
