"""ARPA files, as KenLM, SRILM, IRSTLM and the CMU toolkit write them."""

import logging
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.errors import InputError
from govor.files import limits
from govor.files.faults import raise_or_collect
from govor.files.text import cleaned, read_blocks
from govor.lm import _native
from govor.lm.model import BEGIN, END, LOG10_ZERO, LanguageModel
from govor.lm.options import MAX_ORDER
from govor.lm.output import compressed_output
from govor.lm.trie import Ints, StoredFloats, spell, trie_of
from govor.progress import tracked

logger = logging.getLogger(__name__)

_ENTRIES_PER_WRITE = 1 << 16
_ROUNDING_LOG10 = 0.01  # IRSTLM writes some probabilities a little above 1


class _Entries(NamedTuple):
    words: Ints
    log10: StoredFloats
    backoff_log10: StoredFloats
    lines: NDArray[np.int64]


class _Reader:
    """Hands out the headings line by line, and the entries between them in bulk."""

    def __init__(self, path: str | Path) -> None:
        self.path = path
        self.table = _native.WordTable()
        self._blocks = read_blocks(path, clean=False)
        self._block = b""
        self._next_line = 1
        self.damaged = False
        """Whether entries were lost in getting past a fault."""

    def error(self, cause: str) -> InputError:
        return InputError(self.path, cause, self._next_line - 1 or None)

    def _has_text(self) -> bool:
        self._block = self._block or next(self._blocks, b"")
        return bool(self._block)

    def _consume(self, size: int) -> None:
        self._next_line += self._block.count(b"\n", 0, size)
        self._block = self._block[size:]

    def skip_to_data(self) -> None:
        """Pass over any comments and the ``\\data\\`` line."""
        while self._has_text():
            if re.match(rb"\s*[iq]ARPA\s", self._block):
                raise InputError(
                    self.path, "this is IRSTLM's own format; convert it with compile-lm --text=yes"
                )
            if match := re.search(rb"^[ \t]*\\data\\[ \t]*\n", self._block, re.MULTILINE):
                return self._consume(match.end())
            self._consume(len(self._block))
        raise InputError(self.path, "this is not a language model: it has no \\data\\ line")

    def heading(self) -> str:
        """The next line that is not blank."""
        while self._has_text():
            if match := re.search(rb"\S.*\n", self._block):
                self._consume(match.end())
                return match[0].decode().strip()
            self._consume(len(self._block))
        raise self.error("the file is truncated: it has no \\end\\ line")

    def entries(self, order: int, promised: int) -> _Entries:
        parts: list[tuple[NDArray[Any], ...]] = []
        found = 0
        while not parts or (not self._block and self._has_text()):
            try:
                self._block, self._next_line, part = _native.parse_arpa_entries(
                    self._block, order, self._next_line, self.table
                )
            except ValueError as error:
                cause, line = error.args
                raise_or_collect(InputError(self.path, cause, line))
                self._block = self._block.split(b"\n", line + 1 - self._next_line)[-1]
                self._next_line, self.damaged = line + 1, True
                continue
            parts.append(part)
            if (found := found + len(lines := part[-1])) > promised:
                cause = f"the header promises only {promised} {order}-grams"
                raise InputError(self.path, cause, int(lines[promised - found]))
        words, *columns = (np.concatenate(column) for column in zip(*parts, strict=True))
        return _Entries(words.reshape(-1, order), *columns)


def read_arpa(path: str | Path) -> LanguageModel:
    """Read a model of order 1 to 6. A missing prefix is added, with its backed-off probability."""
    reader = _Reader(path)
    sections = _read_sections(reader)
    words = clean_spellings(reader.table.text())
    if END not in words:
        raise InputError(
            path, f"the unigrams lack {END}, so no sentence could end; was its text all on one line?"
        )
    if BEGIN not in words:
        words.append(BEGIN)

    levels, places = trie_of([section.words for section in sections], len(words))
    model = LanguageModel.blank(words, levels)
    for order, (section, level, place) in enumerate(zip(sections, levels, places, strict=True), 1):
        times_listed = np.bincount(place, minlength=len(level.word))
        if times_listed.max(initial=0) > 1:
            again = np.flatnonzero(place == times_listed.argmax())[1]
            ngram = " ".join(words[word] for word in section.words[again])
            cause = f"the {order}-gram '{ngram}' is listed twice"
            raise_or_collect(InputError(path, cause, int(section.lines[again])))
        for line in section.lines[section.log10 > _ROUNDING_LOG10]:
            raise_or_collect(InputError(path, "the log-probability is positive", int(line)))

        log10 = model.ngrams.log10[model.nodes(order)]
        if order == 1:
            log10[:] = LOG10_ZERO
        elif not times_listed.all():
            weights = model.ngrams.backoff_log10[model.nodes(order - 1)]
            log10[:] = weights[level.history] + model.lower_log10(order, level)
        log10[place] = np.minimum(section.log10, 0)
        if order < model.order:
            model.ngrams.backoff_log10[model.nodes(order)][place] = section.backoff_log10
    return model


def clean_spellings(text: str) -> list[str]:
    """Words are spelt as other files are read, unless the model has that spelling too."""
    words = text.split("\n")[:-1]
    if (clean_text := cleaned(text)) != text:
        taken = {"", *words}
        for number, clean in enumerate(clean_text.split("\n")[:-1]):
            if clean not in taken:
                words[number] = clean
                taken.add(clean)
    return words


def _read_sections(reader: _Reader) -> list[_Entries]:
    reader.skip_to_data()
    promised: list[int] = []
    while match := re.fullmatch(r"ngram\s+([0-9]{1,18})\s*=\s*([0-9]{1,18})", heading := reader.heading()):
        if int(match[1]) != len(promised) + 1:
            raise reader.error(f"expected the number of {len(promised) + 1}-grams")
        if len(promised) == MAX_ORDER:
            raise reader.error(f"the highest order that can be read is {MAX_ORDER}")
        promised.append(int(match[2]))
        if sum(promised) > limits.NGRAMS:
            raise reader.error(f"a language model may hold at most {limits.NGRAMS:,} n-grams")
    if not promised:
        raise reader.error("expected 'ngram 1=NUMBER'")

    sections: list[_Entries] = []
    for order, size in enumerate(promised, 1):
        if heading != f"\\{order}-grams:":
            if not any(promised[order - 1 :]) and sections:
                break
            raise reader.error(f"expected '\\{order}-grams:', found '{heading[:40]}'")
        sections.append(reader.entries(order, size))
        heading = reader.heading()
        # Kaldi's recipes take n-grams out with grep, and leave the header as it was.
        if (found := len(sections[-1].log10)) < size and not reader.damaged:
            logger.warning("%s promises %d %d-grams, but lists %d", reader.path, size, order, found)
    if heading != "\\end\\":
        raise reader.error(f"expected '\\end\\', found '{heading[:40]}'")
    return sections


def write_arpa(model: LanguageModel, path: str | Path) -> None:
    """Write a model that has no classes."""
    table = _native.WordTable()
    for word in model.words:
        table.add(word)
    levels = model.levels()
    with compressed_output(path) as stream:
        stream.write(b"\\data\\\n")
        stream.writelines(b"ngram %d=%d\n" % entry for entry in enumerate(model.sizes, 1))
        for order, size in enumerate(model.sizes, 1):
            stream.write(b"\n\\%d-grams:\n" % order)
            log10, weights = (
                model.ngrams.log10[model.nodes(order)],
                model.ngrams.backoff_log10[model.nodes(order)],
            )
            for start in tracked(range(0, size, _ENTRIES_PER_WRITE), f"writing {order}-grams"):
                part = slice(start, start + _ENTRIES_PER_WRITE)
                words = spell(levels[:order], part).ravel()
                stream.write(_native.format_arpa_entries(table, order, words, log10[part], weights[part]))
        stream.write(b"\n\\end\\\n")
