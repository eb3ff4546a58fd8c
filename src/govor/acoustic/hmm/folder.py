"""The files that every Kaldi experiment folder has, whatever scores its pdfs."""

import logging
import os.path
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from govor.acoustic.hmm.manifest import FILE_NAME, read_manifest
from govor.acoustic.hmm.phones import PhoneTable, non_speech_by_name, read_phone_names, unmarked
from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.tree import ContextTree, read_tree
from govor.errors import InputError
from govor.files.text import read_lines

logger = logging.getLogger(__name__)

_LANG_FOLDERS = (".", "lang", "graph", "../lang", "../../data/lang", "../../../data/lang")


def model_folder(path: Path, mdl: str = "final.mdl") -> Path:
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where it may not look
        raise InputError(path, "expected a model's folder, which holds final.mdl, tree and phones.txt")
    if missing := [name for name in (mdl, "tree", "phones.txt") if not os.path.exists(path / name)]:  # noqa: PTH110
        broken = [f"; {name} is a link to a missing file" for name in missing if (path / name).is_symlink()]
        raise InputError(path, f"is not a whole model: it lacks {' and '.join(missing)}{''.join(broken)}")
    if (path / FILE_NAME).exists():
        read_manifest(path / FILE_NAME)  # a later format is named before any file of it is misread
    return path


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(path, f"the model cannot be used: {error}") from None


def read_folder_tree(folder: Path, transitions: TransitionModel) -> ContextTree:
    tree = read_tree(folder / "tree")
    if (count := 1 + max(tree.pdfs({}), default=-1)) != transitions.num_pdfs:
        raise InputError(folder / "tree", f"has {count} pdfs, but final.mdl has {transitions.num_pdfs}")
    return tree


def read_phones(folder: Path, transitions: TransitionModel) -> PhoneTable:
    names = read_phone_names(folder / "phones.txt")
    if odd := {number for number, name in enumerate(names, 1) if name} ^ transitions.shapes.keys():
        raise InputError(
            folder / "phones.txt", f"does not match final.mdl: only one of them has phone {min(odd)}"
        )
    silence, noises = _non_speech(folder, names)
    if silence is None:
        logger.warning("%s has no phone for silence, so no pause is allowed between words", folder)
    elif silence not in names:
        raise InputError(folder / "phones.txt", f"lacks the silence phone '{silence}'")
    return PhoneTable(names, silence, noises)


def _non_speech(folder: Path, names: list[str]) -> tuple[str | None, list[str]]:
    if (folder / FILE_NAME).exists():
        manifest = read_manifest(folder / FILE_NAME)
        return manifest.silence or None, manifest.noises
    for lang in (folder / place for place in _LANG_FOLDERS):
        table, optional, every = (
            lang / n for n in ("phones.txt", "phones/optional_silence.txt", "phones/silence.txt")
        )
        if all(map(os.path.isfile, (table, optional, every))) and read_phone_names(table) == names:
            silence = next(iter(read_words(optional)), None)
            return silence, [
                name for name in dict.fromkeys(map(unmarked, read_words(every))) if name != silence
            ]
    return non_speech_by_name(names)


def read_words(path: Path) -> list[str]:
    return [word for _, text in read_lines(path) for word in text.split()]
