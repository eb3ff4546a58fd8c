"""Reading a network's labels, in the order of its outputs."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from govor.acoustic.neural.folder import ModelFolder, read_json
from govor.errors import InputError
from govor.files.text import read_blocks

LABEL_FILES = "vocab.json", "tokens.txt", "vocab.txt", "labels.txt", "tokenizer.json", "alphabet.json"

_MOST_UNNAMED = 1000
_NUMBERED = re.compile(r"(.*?)[ \t]([0-9]{1,9})[ \t]*|()([0-9]{1,9})")
_DISAMBIGUATION = re.compile(r"#\d+")  # icefall lists them after the outputs


def label_file(folder: ModelFolder, graph: str = "") -> Path | None:
    """A graph named ``v3_e2e_ctc`` has ``v3_e2e_ctc_vocab.txt``, or else ``v3_vocab.txt``."""
    parts = Path(graph).name.split(".")[0].split("_")
    own = ["_".join([*parts[:count], "vocab.txt"]) for count in range(len(parts), 0, -1)]
    return folder.file(*own, *LABEL_FILES, "lang/tokens.txt")


def folder_labels(
    folder: ModelFolder, graph: str = "", language: str | None = None, gaps: bool = False
) -> list[str]:
    if file := label_file(folder, graph):
        return read_labels(file, language, gaps)
    decoder = folder.settings("config.json").get("decoder_params")
    if isinstance(decoder, dict) and isinstance(labels := decoder.get("vocabulary"), list):  # T-one's
        return labels
    decoding = folder.settings(f"{graph.split('.')[0]}.yaml").get("decoding")
    if isinstance(decoding, dict) and isinstance(labels := decoding.get("vocabulary"), list):  # GigaAM's
        return labels
    raise InputError(folder.source, f"lacks the model's labels: one of {', '.join(LABEL_FILES)}")


def read_labels(path: Path, language: str | None = None, gaps: bool = False) -> list[str]:
    """A JSON list or map to columns, a tokenizer's file, or lines: each a label, with or without a column.

    With ``gaps``, a JSON map may leave columns unnamed, as many fine-tuned models' do.
    """
    labels = _from_json(path, language, gaps) if path.suffix == ".json" else _from_lines(path)
    if not labels or not all(isinstance(label, str) for label in labels):
        raise InputError(path, "expected a list of labels, or a map from each label to its column")
    return [unicodedata.normalize("NFC", label) for label in labels]  # only now, or a map would lose keys


def languages(folder: ModelFolder) -> list[str]:
    """Those of an MMS model, whose ``vocab.json`` has a map for each."""
    table = read_json(file) if (file := folder.file("vocab.json")) else {}
    return sorted(table) if _is_by_language(table) else []


def _is_by_language(table: Any) -> bool:
    return isinstance(table, dict) and bool(table) and all(isinstance(each, dict) for each in table.values())


def _from_json(path: Path, language: str | None, gaps: bool) -> list[str]:
    table, added = read_json(path), {}
    if _is_by_language(table) and "model" not in table:
        if language not in table:
            raise InputError(
                path, f"has labels for each of {len(table)} languages: name one, as MODEL:{min(table)}"
            )
        return _in_order(path, list(table[language].items()), gaps)
    try:
        if isinstance(table, dict) and isinstance(table.get("labels"), list):  # pyctcdecode's alphabet
            table = table["labels"]
        elif isinstance(table, dict) and isinstance(table.get("model"), dict):  # from the tokenizers library
            added = {each["content"]: each["id"] for each in table.get("added_tokens", [])}
            table = table["model"]["vocab"]
            table = {piece: n for n, (piece, _) in enumerate(table)} if isinstance(table, list) else table
        elif isinstance(table, dict):
            added = _added_tokens(path.parent)
        if not isinstance(table, dict):
            return table if isinstance(table, list) else []
        taken = set(table.values())
        return _in_order(
            path, [*table.items(), *(each for each in added.items() if each[1] not in taken)], gaps
        )
    except (KeyError, TypeError, ValueError, AttributeError):
        return []


def _added_tokens(folder: Path) -> dict[str, int]:
    added: dict[str, int] = {}
    if (file := folder / "tokenizer_config.json").is_file():
        added |= {
            each["content"]: int(n) for n, each in read_json(file).get("added_tokens_decoder", {}).items()
        }
    if (file := folder / "added_tokens.json").is_file():
        added |= read_json(file)
    return added


def _from_lines(path: Path) -> list[str]:
    lines = b"".join(read_blocks(path, clean=False)).decode().split("\n")
    lines = [line for line in lines if line]
    rows = [_NUMBERED.fullmatch(line) for line in lines]
    if sum(bool(row and row[2]) for row in rows) <= len(rows) // 2:
        # A line of spaces is the space, unless it only pads the file's end. SentencePiece adds a score.
        while lines and lines[-1].isspace() and lines[-1] != " ":
            lines.pop()
        return [line.split("\t")[0].strip(" ") or " " for line in lines]
    pairs = []
    for line, row in zip(lines, rows, strict=True):
        if not row and not line.isspace():
            raise InputError(path, f"expected a label and its column, as on the other lines, not '{line}'")
        if row and not _DISAMBIGUATION.fullmatch(label := (row[1] or "").strip(" \t") or " "):
            pairs.append((label, int(row[2] or row[4])))
    return _in_order(path, pairs)


def _in_order(path: Path, pairs: list[tuple[str, Any]], gaps: bool = False) -> list[str]:
    if all(type(column) is int and 0 <= column < 2 * len(pairs) + _MOST_UNNAMED for _, column in pairs):
        if gaps:
            named = {column: label for label, column in pairs}
            return [named.get(column, f"<{column}>") for column in range(max(named, default=-1) + 1)]
        pairs = sorted(pairs, key=lambda pair: pair[1])
        if all(column == place for place, (_, column) in enumerate(pairs)):
            return [label for label, _ in pairs]
    raise InputError(path, "expected each label with its column, numbered from 0 without a gap")
