"""Lexicon files: Kaldi's three forms, CMUdict's, Montreal Forced Aligner's, and a bare list of words."""

import re
from collections import Counter
from pathlib import Path
from typing import Literal

from govor.errors import InputError
from govor.files.atomic import write_lines
from govor.files.tables import read_table
from govor.files.text import read_lines
from govor.lexicon.lexicon import EdgeSilence, Lexicon, Variant, WordSilence
from govor.lexicon.matching import is_tag

Form = Literal["plain", "lexiconp", "lexiconp_silprob", "mfa"]

SMALLEST = 1e-6
"""Stands for a weight that was rounded to 0, whose logarithm no search could use."""

_NUMBER = re.compile(r"[-+−]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_TABBED_NUMBERS = re.compile(rf"\S+((\t+ *{_NUMBER.pattern} *){{1,4}})\t+ *\S")
_VARIANT_NUMBER = re.compile(r"(?<=.)\([0-9]+\)$")
_COMMENT = re.compile(r"^\s*;;;.*|(^|\s)#+(\s.*|$)")
_EDGE_KEYS = ("<s>", "</s>_s", "</s>_n", "overall")

_Row = tuple[int, str, list[str]]  # line number, text, fields
_Weights = tuple[float, WordSilence | None]


def read_lexicon(path: str | Path) -> Lexicon:
    """Read a lexicon in any form, which is told from the file as a whole. Variants keep their order."""
    rows: list[_Row] = []
    for number, line in read_lines(path):
        if "#" in line or ";;;" in line:
            line = _COMMENT.sub("", line)
        if fields := line.split():
            rows.append((number, line, fields))
    if all(len(fields) == 1 for _, _, fields in rows):
        lexicon = _spelled(rows, path)
    else:
        lexicon = _transcribed(rows, path)
    if not lexicon:
        raise InputError(path, "the lexicon has no words")
    return lexicon


def _spelled(rows: list[_Row], path: str | Path) -> Lexicon:
    entries = {word: [Variant(tuple(word), line=number)] for number, _, (word,) in rows if not is_tag(word)}
    return Lexicon(entries, source=str(path))


def _transcribed(rows: list[_Row], path: str | Path) -> Lexicon:
    if len(rows) > 1 and all(len(fields) == 2 and fields[1].isdigit() for _, _, fields in rows):
        raise InputError(path, "this is a symbol table or a frequency list: it gives numbers and no phones")
    columns = _number_columns(rows)
    # Montreal Forced Aligner sets numbers off with tabs, and lets any line go without them.
    tabbed = any(
        _TABBED_NUMBERS.match(line) and _is_fraction(fields[1]) for _, line, fields in rows if "\t" in line
    )
    known_weights: dict[tuple[str, ...], _Weights] = {(): (1.0, None)}
    words: dict[str, dict[tuple[str, ...], tuple[_Weights, int]]] = {}
    for number, line, fields in rows:
        word = _VARIANT_NUMBER.sub("", fields[0]) if fields[0][-1] == ")" else fields[0]
        count = columns
        if tabbed and (match := _TABBED_NUMBERS.match(line)):
            count = len(match[1].split())
        elif tabbed and not _NUMBER.fullmatch("".join(fields[1:2])):
            count = 0
        numbers, phones = tuple(fields[1 : 1 + count]), tuple(fields[1 + count :])
        try:
            if numbers not in known_weights:
                known_weights[numbers] = _parse_weights(numbers)
            if not phones:
                raise ValueError("has no phones")
            if phones[0][-1].isdigit() and _is_fraction(phones[0]):
                raise ValueError(f"has the number {phones[0]} where the other lines have a phone")
        except ValueError as error:
            raise InputError(path, f"the word '{word}' {error}", number) from None
        words.setdefault(word, {}).setdefault(phones, (known_weights[numbers], number))
    entries = {}
    for word, variants in words.items():
        total = sum([weight for (weight, _), _ in variants.values()])
        entries[word] = [
            Variant(phones, weight / total, silence, (), number)
            for phones, ((weight, silence), number) in variants.items()
        ]
    has_silence = any(silence for _, silence in known_weights.values())
    edges = Path(path).with_name("silprob.txt")
    return Lexicon(entries, _read_edge_silence(edges) if has_silence and edges.is_file() else None, str(path))


def _number_columns(rows: list[_Row]) -> int:
    """How many numbers stand between the word and its phones on most lines: 0, 1 or 4."""
    phones_are_numbers = 2 * sum(fields[-1].isdigit() for _, _, fields in rows) > len(rows)

    def holds_numbers(column: int) -> bool:
        values = Counter(fields[column] for _, _, fields in rows if len(fields) > column)
        most = 2 * sum(count for value, count in values.items() if _NUMBER.fullmatch(value)) > len(rows)
        return most and (not phones_are_numbers or set(values) == {"1"} or any(map(_is_fraction, values)))

    if not holds_numbers(1):
        return 0
    return 4 if all(map(holds_numbers, (2, 3, 4))) else 1


def _is_fraction(text: str) -> bool:
    return not text.isdigit() and bool(_NUMBER.fullmatch(text))


def _parse_weights(fields: tuple[str, ...]) -> _Weights:
    weight, *silence = map(_parse_weight, fields)
    if not any(silence):  # Montreal Forced Aligner writes zeros for "not estimated"
        return weight or SMALLEST, None
    if silence[0] > 1:
        raise ValueError(f"has a silence probability above 1: {fields[1]}")
    silence[0] = min(silence[0], 1 - SMALLEST)
    return weight or SMALLEST, WordSilence(*(value or SMALLEST for value in silence))


def _parse_weight(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"has '{text}' where a number is expected")
    value = float(text.replace(",", ".").replace("−", "-"))
    if value < 0:
        raise ValueError(f"has a negative probability: {text}")
    if value > 1e15:
        raise ValueError(f"has an impossible weight: {text}")
    return value if value > 1e-200 else 0.0


def _read_edge_silence(path: Path) -> EdgeSilence:
    table = read_table(path)
    values = []
    for key in _EDGE_KEYS:
        if key not in table:
            raise InputError(path, f"there is no line for '{key}'")
        try:
            value = _parse_weight(table[key].value) or SMALLEST
            if key in ("<s>", "overall"):
                if value > 1:
                    raise ValueError("has a probability above 1")
                value = min(value, 1 - SMALLEST)
        except ValueError as error:
            raise InputError(path, f"'{key}' {error}", table[key].line) from None
        values.append(value)
    return EdgeSilence(*values)


def write_lexicon(lexicon: Lexicon, path: str | Path, form: Form = "lexiconp") -> None:
    """Each word's likeliest variant weighs 1. ``lexiconp_silprob`` also writes silprob.txt beside it."""
    if form not in ("plain", "lexiconp", "lexiconp_silprob", "mfa"):
        raise ValueError(f"unknown lexicon form {form!r}")
    edges = lexicon.edge_silence or EdgeSilence()
    separator = "\t" if form == "mfa" else " "
    lines = []
    for word, variants in lexicon.items():
        best = max(variant.probability for variant in variants)
        for variant in variants:
            numbers = [] if form == "plain" else [variant.probability / best]
            if form == "lexiconp_silprob" or (form == "mfa" and variant.silence):
                numbers += variant.silence or WordSilence(edges.overall)
            lines.append(separator.join([word, *map(_decimal, numbers), " ".join(variant.phones)]))
    write_lines(path, lines)
    if form == "lexiconp_silprob":
        rows = (f"{key} {_decimal(value)}" for key, value in zip(_EDGE_KEYS, edges, strict=True))
        write_lines(Path(path).with_name("silprob.txt"), rows)


def _decimal(value: float) -> str:
    """Never 0, which Kaldi refuses; always with a point and no exponent, for Montreal Forced Aligner."""
    text = f"{max(value, SMALLEST):.6f}".rstrip("0")
    return text + "0" if text.endswith(".") else text
