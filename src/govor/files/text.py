"""The one way in for text: whatever its compression, encoding and line ends, it comes out clean."""

import codecs
import logging
import unicodedata
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from govor.errors import InputError
from govor.files import limits
from govor.files.binary import bytes_consumed, open_binary
from govor.files.encodings import narrow_encoding, wide_encoding
from govor.progress import Progress

__all__ = ["cleaned", "open_binary", "read_blocks", "read_lines"]

logger = logging.getLogger(__name__)

BLOCK_BYTES = 1 << 20

_BINARY_KINDS = {
    b"\xd6\xfd\xb2\x7e": "an OpenFst file; give the text that it was compiled from",
    b"\0B": "binary Kaldi data",
    b"Trie Language Model": "Sphinx's binary LM; convert it with sphinx_lm_convert -ofmt arpa",
    b"blmt ": "IRSTLM's binary LM; convert it with compile-lm --text=yes",
}

# UTF-8 made of only these bytes is Latin or basic Cyrillic with no combining marks, and so is NFC already.
_ALWAYS_COMPOSED = bytes(range(0xCC)) + b"\xd0\xd1"


def read_lines(path: str | Path, keep_blank: bool = False) -> Iterator[tuple[int, str]]:
    """Yield each line's number, from 1, and its text without the line end. See ``read_blocks``."""
    number = 0
    for block in read_blocks(path):
        for line in block.decode().split("\n")[:-1]:
            number += 1
            if keep_blank or (line and not line.isspace()):
                yield number, line


def read_blocks(path: str | Path, clean: bool = True) -> Iterator[bytes]:
    """Yield the text as NFC UTF-8 with no byte-order mark, in blocks of about a megabyte.

    A block is whole lines, each ending in a line feed. Blank lines stay, so that lines can be counted.
    Without ``clean``, spellings that ``cleaned`` would make the same stay apart.
    """
    encoding = ""  # open until the first byte beyond ASCII
    line = 1
    with (
        open_binary(path) as stream,
        Progress(f"reading {Path(path).name}", Path(path).stat().st_size or None, in_bytes=True) as progress,
    ):
        head = stream.read(BLOCK_BYTES)
        chunks: Iterable[bytes] = chain([head], iter(partial(stream.read, BLOCK_BYTES), b""))
        for magic, kind in _BINARY_KINDS.items():
            if head.startswith(magic):
                raise InputError(path, f"this is not text, but {kind}")
        if wide := wide_encoding(head):
            chunks, encoding = _narrowed(path, chunks, wide), "utf-8"
        for block in _whole_lines(path, chunks):
            if (position := block.find(0)) >= 0:
                line += block.count(b"\n", 0, position)
                raise InputError(path, "this is not text: it holds a zero byte", line)
            if not block.isascii():
                encoding = encoding or _settle_encoding(path, block, line)
                block = _as_utf8(path, block, encoding, line, clean)
            yield block
            progress.advance((bytes_consumed(stream) or progress.done + len(block)) - progress.done)
            line += block.count(b"\n")


def cleaned(text: str) -> str:
    """NFC, and without byte-order marks, which files joined with ``cat`` have in the middle too."""
    return unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def _settle_encoding(path: str | Path, block: bytes, first_line: int) -> str:
    encoding = narrow_encoding(block)
    if encoding is None:
        line = next(
            number for number, text in enumerate(block.split(b"\n"), first_line) if not text.isascii()
        )
        raise InputError(path, "the encoding is not one that can be recognised; convert it to UTF-8", line)
    if encoding != "utf-8":
        logger.warning("%s is not UTF-8; reading it as %s", path, encoding.upper())
    return encoding


def _narrowed(path: str | Path, chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(chunks, encoding):
            yield text.encode()
    except UnicodeError:
        raise InputError(path, f"the {encoding.upper()} text is truncated or corrupt") from None


def _whole_lines(path: str | Path, chunks: Iterable[bytes]) -> Iterator[bytes]:
    rest = bytearray()
    for chunk in chunks:
        # A carriage return at the very end waits: its line feed may open the next chunk.
        if end := chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1:
            yield _with_line_feeds(b"".join((rest, chunk[:end])))
            rest.clear()
        rest += chunk[end:]
        if len(rest) > limits.LINE_BYTES:
            raise InputError(path, f"a line is longer than {limits.LINE_BYTES >> 20} MB")
    if rest := rest.rstrip(b"\x1a"):  # DOS marks the end of a file so
        yield _with_line_feeds(bytes(rest) + b"\n")


def _with_line_feeds(block: bytes) -> bytes:
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _as_utf8(path: str | Path, block: bytes, encoding: str, first_line: int, clean: bool) -> bytes:
    try:
        text = block.decode(encoding)
    except UnicodeDecodeError as error:
        cause = f"the byte 0x{block[error.start]:02X} is not {encoding.upper()}, as the rest of the text is"
        raise InputError(path, cause, first_line + block.count(b"\n", 0, error.start)) from None
    if encoding == "utf-8" and not (clean and block.translate(None, _ALWAYS_COMPOSED)):
        return block.removeprefix(codecs.BOM_UTF8)
    return cleaned(text).encode()
