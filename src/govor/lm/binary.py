"""Our own format: the model's arrays as they lie in memory, so that opening one is mapping it.

The file is ``MAGIC``, one line of JSON (the version, the n-grams of each order, each array's name and
length), the words with a line feed after each, and then the little-endian arrays, each aligned to 64 bytes.
"""

import json
import mmap
import os
from pathlib import Path
from typing import Any

import numpy as np

from govor.errors import InputError
from govor.files import limits
from govor.files.atomic import atomic_output
from govor.files.word_list import WordList
from govor.lm import _native
from govor.lm.model import ClassArrays, LanguageModel, NgramArrays

MAGIC = b"\x00govor language model\n"
VERSION = 1
_ALIGNMENT = 64


def _stored_type(field: str) -> str:
    return "<f4" if field.endswith("log10") else "<i4"


def write_binary(model: LanguageModel, path: str | Path) -> None:
    groups = {"ngrams": model.ngrams._asdict(), "classes": model.classes._asdict() if model.classes else {}}
    words = "".join(f"{word}\n" for word in model.words).encode()
    header: dict[str, object] = {"version": VERSION, "sizes": model.sizes, "word_bytes": len(words)}
    header |= {name: {field: len(array) for field, array in group.items()} for name, group in groups.items()}
    with atomic_output(path) as stream:
        stream.write(MAGIC + json.dumps(header).encode() + b"\n" + words)
        for group in groups.values():
            for field, array in group.items():
                stream.write(bytes(-stream.tell() % _ALIGNMENT))
                stream.write(np.ascontiguousarray(array, _stored_type(field)).data)


def map_binary(path: str | Path) -> LanguageModel:
    """Open a model without reading its n-grams. Processes that open the same file share its memory."""
    with Path(path).open("rb") as stream:
        data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    if data.read(len(MAGIC)) != MAGIC:
        raise InputError(path, "a binary language model is mapped, not read: decompress it first")
    try:
        header = json.loads(line := data[data.tell() : limits.SETTINGS_BYTES].partition(b"\n")[0])
        data.seek(len(line) + 1, os.SEEK_CUR)
        if header["version"] != VERSION:
            raise InputError(path, f"its format is version {header['version']}; this govor reads {VERSION}")
        words = WordList.of_lines(data.read(header["word_bytes"]))
        ngrams = NgramArrays(**_map_arrays(data, header["ngrams"]))
        classes = ClassArrays(**_map_arrays(data, header["classes"])) if header["classes"] else None
        model = LanguageModel(words, ngrams, header["sizes"], classes)
        # Each order's first child opens the next order, and the last order ends with the array.
        ends = [ngrams.first_child[model.nodes(order).stop] for order in range(model.order)]
        if ends != [model.nodes(order + 1).stop for order in range(model.order)] or ends[-1] != len(
            ngrams.word
        ):
            raise ValueError
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        OverflowError,
        RecursionError,
        _native.DamagedModel,
    ):
        raise InputError(path, "the language model is truncated or damaged") from None
    return model


def _map_arrays(data: mmap.mmap, lengths: dict[str, int]) -> dict[str, Any]:
    arrays = {}
    for field, length in lengths.items():
        start = data.tell() + -data.tell() % _ALIGNMENT
        arrays[field] = np.frombuffer(data, _stored_type(field), length, start)
        data.seek(start + arrays[field].nbytes)
    return arrays
