"""Lexicon files: Kaldi's three forms, CMUdict's, Montreal Forced Aligner's, flashlight's, and word lists."""

import re
import sys
from functools import lru_cache, partial
from pathlib import Path
from typing import Literal

from govor.errors import InputError
from govor.files import limits
from govor.files.atomic import remove_outputs, write_lines
from govor.files.faults import raise_or_collect
from govor.files.inputs import require_replaceable, spares_inputs
from govor.files.tables import read_table
from govor.files.text import read_lines
from govor.lexicon.lexicon import EdgeSilence, Lexicon, Variant, WordSilence, collector_paused
from govor.lexicon.matching import is_tag
from govor.lexicon.packed import cached_lexicon
from govor.lexicon.state_variants import read_state_variants, states_file, write_state_variants

Form = Literal["plain", "lexiconp", "lexiconp_silprob", "mfa"]

SMALLEST = 1e-6
"""Stands for a weight that was rounded to 0, whose logarithm no search could use."""

_NUMBER = re.compile(r"[-+−]?([0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_TABBED_NUMBERS = re.compile(rf"\S+((\t+ *{_NUMBER.pattern} *){{1,4}})\t+ *\S")
_VARIANT_NUMBER = re.compile(r"(?<=.)\([0-9]+\)$")
# Kaldi's disambiguation symbols (#1) go the way of comments.
_COMMENT = re.compile(r"^\s*;;.*|(^|\s)#+(\s.*|$)|\s#[0-9]+\s*$")
_CSV = re.compile(r'[^\s,;]+[,;]\S|"\S+"\s+"')
_EDGE_KEYS = ("<s>", "</s>_s", "</s>_n", "overall")
_SAMPLE_LINES = 1000
_WORD_END = "|"
"""Ends each spelling in flashlight's, fairseq's and torchaudio's lexicons. It is no unit of the word."""

_Lines = list[tuple[int, str]]
_Weights = tuple[float, WordSilence | None]


@spares_inputs
def read_lexicon(path: str | Path) -> Lexicon:
    """Read a lexicon in any form, which is told from the file as a whole. Variants keep their order."""
    lexicon = cached_lexicon(Path(path), partial(_parsed, path))
    if (states := states_file(path)).is_file():
        lexicon.state_variants = read_state_variants(states)
    return lexicon


def _parsed(path: str | Path) -> Lexicon:
    with collector_paused():
        lines = [
            (number, text)
            for number, line in read_lines(path)
            if (text := (_COMMENT.sub("", line) if "#" in line or ";;" in line else line).strip())
        ]
        lines = _short_enough(lines, path)
        _refuse_other_tables([line for _, line in _sample(lines)], path)
        bare = all(len(line.split()) == 1 for _, line in lines)
        lexicon = _spelled(lines, path) if bare else _transcribed(lines, path)
    if not lexicon:
        raise InputError(path, "the lexicon has no words")
    return lexicon


def _sample(lines: _Lines) -> _Lines:
    return lines[:: 1 + len(lines) // _SAMPLE_LINES]


def _short_enough(lines: _Lines, path: str | Path) -> _Lines:
    longest = limits.LEXICON_LINE_CHARACTERS
    if not (overlong := {number for number, line in lines if len(line) > longest}):
        return lines
    for number in sorted(overlong):
        raise_or_collect(InputError(path, f"the entry is longer than {longest} characters", number))
    return [(number, line) for number, line in lines if number not in overlong]


def _refuse_other_tables(sample: list[str], path: str | Path) -> None:
    if len(sample) > 1 and all(len(row) == 2 and row[1].isdigit() for row in map(str.split, sample)):
        raise InputError(path, "this is a symbol table or a frequency list: it gives numbers and no phones")
    if 2 * sum(bool(_CSV.match(line)) for line in sample) > len(sample):
        raise InputError(path, "this is CSV; save it with tabs or spaces between columns, and no quotes")


def _spelled(lines: _Lines, path: str | Path) -> Lexicon:
    entries = {word: [Variant(tuple(word), line=number)] for number, word in lines if not is_tag(word)}
    return Lexicon(entries, source=str(path))


def _transcribed(lines: _Lines, path: str | Path) -> Lexicon:
    sample = [line for _, line in _sample(lines)]
    columns = _number_columns([line.split() for line in sample])
    tab_ends_word = 2 * sum("\t" in line.partition(" ")[0] for line in sample) > len(sample)
    # Montreal Forced Aligner sets numbers off with tabs, and lets any line go without them.
    tabbed = any(
        "\t" in line and _TABBED_NUMBERS.match(line) and _is_fraction(line.split()[1]) for _, line in lines
    )
    word_end = 2 * sum(line.split()[-1] == _WORD_END for line in sample) > len(sample)
    known_weights: dict[tuple[str, ...], _Weights] = {(): (1.0, None)}
    words: dict[str, dict[tuple[str, ...], Variant]] = {}
    for number, line in lines:
        fields = line.split()
        word = _VARIANT_NUMBER.sub("", fields[0]) if fields[0][-1] == ")" else fields[0]
        start = 1 + (_tabbed_columns(line, columns) if tabbed else columns)
        if word_end and len(fields) > 1 and fields[-1] == _WORD_END:
            del fields[-1]
        numbers, phones = tuple(fields[1:start]), tuple(map(sys.intern, fields[start:]))
        try:
            if tab_ends_word and line[len(fields[0]) : len(fields[0]) + 1] == " ":
                _refuse_phrase(line)
            if (weights := known_weights.get(numbers)) is None:
                weights = known_weights[numbers] = _parse_weights(numbers)
            if not phones:
                raise ValueError("has no phones")
            if phones[0][0] in "0123456789.,-−" and _is_fraction(phones[0]):
                raise ValueError(f"has the number {phones[0]} where the other lines have a phone")
        except ValueError as error:
            raise_or_collect(InputError(path, f"the word '{word}' {error}", number))
            continue
        variants = words.setdefault(word, {})
        variants.setdefault(phones, Variant(phones, weights[0], weights[1], (), number))
        if len(variants) > limits.VARIANTS_A_WORD:
            raise InputError(
                path, f"the word '{word}' has more than {limits.VARIANTS_A_WORD} variants", number
            )
    has_silence = any(silence for _, silence in known_weights.values())
    silprob = Path(path).with_name("silprob.txt")
    edges = _read_edge_silence(silprob) if has_silence and silprob.is_file() else None
    return Lexicon({word: tuple(variants.values()) for word, variants in words.items()}, edges, str(path))


def _refuse_phrase(line: str) -> None:
    """In a lexicon whose words end at a tab, the second word of a phrase would be taken for a phone."""
    before, tab, _ = line.partition("\t")
    if tab and len(words := before.split()) > 1 and not _NUMBER.fullmatch(words[1]):
        raise ValueError(f"opens the phrase '{before}'; join its words, as in '{'_'.join(words)}'")


def _number_columns(rows: list[list[str]]) -> int:
    """How many numbers stand between the word and its phones on most lines: 0, 1 or 4."""
    phones_are_numbers = 2 * sum(fields[-1].isdigit() for fields in rows) > len(rows)

    def holds_numbers(column: int) -> bool:
        numbers = [text for fields in rows for text in fields[column : column + 1] if _NUMBER.fullmatch(text)]
        unlike_phones = not phones_are_numbers or set(numbers) == {"1"} or any(map(_is_fraction, numbers))
        return 2 * len(numbers) > len(rows) and unlike_phones

    if not holds_numbers(1):
        return 0
    return 4 if all(map(holds_numbers, (2, 3, 4))) else 1


def _tabbed_columns(line: str, usual: int) -> int:
    if match := _TABBED_NUMBERS.match(line):
        return len(match[1].split())
    has_cell = len([cell for cell in line.split("\t") if cell]) > 2  # with a spreadsheet's NaN in it, say
    return usual if has_cell or _NUMBER.fullmatch("".join(line.split()[1:2])) else 0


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
    """Each word's likeliest variant weighs 1.

    ``lexiconp_silprob`` also writes silprob.txt beside it. State variants go in ``PATH.states``.
    """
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
    require_replaceable(Path(path))
    if lexicon.state_variants:
        write_state_variants(lexicon.state_variants, states_file(path))
    elif states_file(path).is_file():
        remove_outputs(states_file(path))  # it went with the lexicon that this one replaces
    write_lines(path, lines)
    if form == "lexiconp_silprob":
        rows = (f"{key} {_decimal(value)}" for key, value in zip(_EDGE_KEYS, edges, strict=True))
        write_lines(Path(path).with_name("silprob.txt"), rows)


def write_lexiconp_files(lexicon: Lexicon, folder: Path) -> list[Path]:
    """lexiconp.txt, and the form with probabilities of pauses if the lexicon has those. Returns the files."""
    write_lexicon(lexicon, plain := folder / "lexiconp.txt", "lexiconp")
    if lexicon.edge_silence is None:
        return [plain]
    write_lexicon(lexicon, paused := folder / "lexiconp_silprob.txt", "lexiconp_silprob")
    return [plain, paused, folder / "silprob.txt"]


@lru_cache(1 << 12)
def _decimal(value: float) -> str:
    """Never 0, which Kaldi refuses; always with a point and no exponent, for Montreal Forced Aligner."""
    text = f"{max(value, SMALLEST):.6f}".rstrip("0")
    return text + "0" if text.endswith(".") else text
