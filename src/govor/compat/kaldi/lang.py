"""What a lang or graph directory holds."""

from collections import defaultdict
from pathlib import Path

from govor.errors import InputError
from govor.files.text import read_lines
from govor.lexicon.formats import read_lexicon
from govor.lexicon.lexicon import Lexicon, Variant


def lexicon_of(lang: Path, lexicon: str | Path | None) -> Lexicon:
    """The given one, or else the directory's own, which has no probabilities."""
    if lexicon is not None:
        return read_lexicon(lexicon)
    if not (path := lang / "phones" / "align_lexicon.txt").is_file():
        raise InputError(lang, "has no phones/align_lexicon.txt; name a lexicon with --lexicon")
    entries: dict[str, list[Variant]] = defaultdict(list)
    for number, line in read_lines(path):
        word, *fields = line.split()
        if len(fields) < 2:
            raise InputError(path, "expected a word twice, and its phones", number)
        if word != "<eps>":
            entries[word].append(Variant(tuple(fields[1:]), line=number))
    return Lexicon(entries, source=str(path))
