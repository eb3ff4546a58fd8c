"""The form in which words are compared, and the way back from it to the form in which they were typed."""

from rapidfuzz.distance import Levenshtein

APOSTROPHES = "'’‘`´ʻʼʽʹ′‛ˈˊˋ＇"
HYPHENS = "-\u2010\u2011"
SILENT_MARKS = "\u0300\u0301\u00ad\u200b\u200c\u200d\u2060"
"""Stress marks, soft hyphens and joiners."""

_PLAIN = (
    dict.fromkeys(APOSTROPHES, "'")
    | dict.fromkeys(HYPHENS, "-")
    | dict.fromkeys(SILENT_MARKS, "")
    | {"ѐ": "е", "ѝ": "и", "\u00a0": " "}
)


def folded(text: str, lang: str | None) -> str:
    """Lower case, with one kind of apostrophe and hyphen, no stress marks and, in Russian, е for ё.

    >>> folded("Ещё", "ru"), folded("O‘zbek", "uz")
    ('еще', "o'zbek")
    """
    text = text.lower()
    for mark, plain in _PLAIN.items():  # many times faster than str.translate on a whole vocabulary
        if mark in text:
            text = text.replace(mark, plain)
    return text.replace("ё", "е") if lang == "ru" else text


def as_typed(meant: str, typed: str, lang: str) -> str:
    """The folded ``meant`` with the case of ``typed``, and its own form of each letter that they share.

    >>> as_typed("еще раз", "Ещёраз", "ru"), as_typed("o'g'il", "OGIL", "uz")
    ('Ещё раз', 'OʻGʻIL')
    """
    pieces: list[str] = []  # each typed letter, with the marks that follow it
    for letter in typed:
        if pieces and letter in SILENT_MARKS:
            pieces[-1] += letter
        else:
            pieces.append(letter)
    apostrophe = next((letter for letter in typed if letter in APOSTROPHES and letter not in "ʻʼ"), None)
    letters = list(meant)
    for i, letter in enumerate(meant):
        if letter == "'" and (apostrophe or lang == "uz"):
            letters[i] = apostrophe or ("ʻ" if meant[i - 1 : i] in ("o", "g") else "ʼ")
    for same in Levenshtein.opcodes([folded(piece, lang) for piece in pieces], list(meant)):
        if same.tag == "equal":
            letters[same.dest_start : same.dest_end] = pieces[same.src_start : same.src_end]
    if typed.isupper() and len(pieces) > 1:
        return "".join(letters).upper()
    if typed[0].isupper():
        if typed[1:].islower():  # the capital may have moved: Рпивет
            letters = [letter.lower() for letter in letters]
        letters[0] = letters[0].upper()
    return "".join(letters)
