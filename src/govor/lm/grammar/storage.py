"""The file of a link grammar, a structured model, or a mixture that holds one.

It is ``MAGIC``, one line of JSON, and then blocks, each aligned to 64 bytes from the end of that line. The
JSON has the version, the blocks' CRC-32, and the model, which names each block by its offset and length. A
block is a little-endian array of 4-byte numbers, or words with a line feed after each.
"""

import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from govor.errors import GovorError, InputError
from govor.files.atomic import atomic_output
from govor.lm.grammar.link_grammar import LinkGrammar, LinkSettings
from govor.lm.grammar.mixture import Component, Mixture
from govor.lm.grammar.structured import StructuredModel, StructuredSettings
from govor.lm.grammar.tables import TableArrays
from govor.lm.model import ClassArrays, LanguageModel, NgramArrays

MAGIC = b"\x00govor grammar model\n"
VERSION = 1
_ALIGNMENT = 64
_LONGEST_HEADER = 1 << 20

Grammar = LinkGrammar | StructuredModel | Mixture


def _stored_type(field: str) -> str:
    return "<f4" if field.endswith(("log10", "share", "backoff")) else "<i4"


def write_grammar(model: Grammar, path: str | Path) -> None:
    body = bytearray()
    header = json.dumps({"version": VERSION, "model": _describe(model, body), "crc32": zlib.crc32(body)})
    with atomic_output(path) as stream:
        stream.write(MAGIC + header.encode() + b"\n")
        stream.write(body)


def _describe(model: Component | Mixture, body: bytearray) -> dict[str, Any]:
    """Appends the model's blocks to ``body``."""

    def block(data: bytes) -> tuple[int, int]:
        body.extend(bytes(-len(body) % _ALIGNMENT) + data)
        return len(body) - len(data), len(data)

    def blocks(arrays: TableArrays | NgramArrays | ClassArrays) -> dict[str, tuple[int, int]]:
        named = arrays._asdict().items()
        return {field: block(np.asarray(array, _stored_type(field)).tobytes()) for field, array in named}

    if isinstance(model, Mixture):
        return {
            "kind": "mixture",
            "weights": model.weights,
            "models": [_describe(each, body) for each in model.models],
        }
    words = block("".join(f"{word}\n" for word in model.words).encode())
    if isinstance(model, LanguageModel):
        arrays = {"ngrams": blocks(model.ngrams), "classes": model.classes and blocks(model.classes)}
        return {"kind": "n-gram", "words": words, "sizes": model.sizes, **arrays}
    return {
        "kind": "link grammar" if isinstance(model, LinkGrammar) else "structured",
        "words": words,
        "settings": asdict(model.settings),
        "tables": list(map(blocks, model.tables)),
    }


def read_grammar(path: str | Path) -> Grammar:
    """Nothing is allocated by what the header says: arrays are views of the file's own bytes."""
    with Path(path).open("rb") as stream:
        if stream.read(len(MAGIC)) != MAGIC:
            raise InputError(path, "a binary language model cannot be read compressed: decompress it first")
        line, body = stream.readline(_LONGEST_HEADER), memoryview(stream.read())
    try:
        header = json.loads(line)
        if (version := header["version"]) == VERSION:
            if zlib.crc32(body) != header["crc32"]:
                raise ValueError
            return _restore(header["model"], body)
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError, GovorError):
        raise InputError(path, "the language model is truncated or damaged") from None
    raise InputError(path, f"its format is version {version}; this govor reads {VERSION}")


def _restore(entry: Mapping[str, Any], body: memoryview) -> Grammar:
    if entry["kind"] != "mixture":
        return _restore_grammar(entry, body)
    models = [
        _restore_ngrams(each, body) if each["kind"] == "n-gram" else _restore_grammar(each, body)
        for each in entry["models"]
    ]
    return Mixture(models, entry["weights"])


def _restore_grammar(entry: Mapping[str, Any], body: memoryview) -> LinkGrammar | StructuredModel:
    words, tables = _words(entry, body), [TableArrays(**_arrays(each, body)) for each in entry["tables"]]
    if entry["kind"] == "link grammar":
        return LinkGrammar(words, LinkSettings(**entry["settings"]), tables)
    if entry["kind"] == "structured":
        return StructuredModel(words, StructuredSettings(**entry["settings"]), tables)
    raise ValueError


def _restore_ngrams(entry: Mapping[str, Any], body: memoryview) -> LanguageModel:
    ngrams = NgramArrays(**_arrays(entry["ngrams"], body))
    if 1 + sum(entry["sizes"]) != len(ngrams.word):
        raise ValueError
    classes = entry["classes"] and ClassArrays(**_arrays(entry["classes"], body))
    return LanguageModel(_words(entry, body), ngrams, entry["sizes"], classes)


def _words(entry: Mapping[str, Any], body: memoryview) -> list[str]:
    return str(_block(body, *entry["words"]), "utf-8").split("\n")[:-1]


def _arrays(blocks: Mapping[str, list[int]], body: memoryview) -> dict[str, Any]:
    return {
        field: np.frombuffer(_block(body, *place), _stored_type(field)) for field, place in blocks.items()
    }


def _block(body: memoryview, offset: int, length: int) -> memoryview:
    if offset % _ALIGNMENT or not 0 <= offset <= offset + length <= len(body):
        raise ValueError
    return body[offset : offset + length]
