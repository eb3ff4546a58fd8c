"""Writing a language model in the format that a file's name asks for."""

from pathlib import Path

from govor.errors import GovorError
from govor.lm.arpa import write_arpa
from govor.lm.binary import write_binary
from govor.lm.grammar.storage import Grammar, write_grammar
from govor.lm.model import LanguageModel
from govor.lm.output import COMPRESSORS
from govor.lm.slf import write_slf


def _format_suffix(path: str | Path) -> str:
    name = Path(str(path).lower())
    return (name.with_suffix("") if name.suffix in COMPRESSORS else name).suffix


def check_format(path: str | Path, order: int, has_classes: bool) -> None:
    """Raise an error if the format that this name asks for cannot hold such a model."""
    suffix = _format_suffix(path)
    if has_classes and suffix in (".arpa", ".slf"):
        raise GovorError(f"{path}: {suffix[1:].upper()} cannot hold word classes; name the file *.lm instead")
    if order > 2 and suffix == ".slf":
        raise GovorError(f"{path}: an HTK word network holds a bigram, and this model's order is {order}")


def check_grammar_format(path: str | Path) -> None:
    if (suffix := _format_suffix(path)) in (".arpa", ".slf"):
        raise GovorError(f"{path}: {suffix[1:].upper()} holds only n-grams; name the file *.lm instead")


def save_lm(model: LanguageModel | Grammar, path: str | Path) -> None:
    """Write ``*.arpa`` as ARPA and ``*.slf`` for HTK, compressed or not; any other name as binary."""
    if not isinstance(model, LanguageModel):
        check_grammar_format(path)
        write_grammar(model, path)
        return
    check_format(path, model.order, model.classes is not None)
    {".arpa": write_arpa, ".slf": write_slf}.get(_format_suffix(path), write_binary)(model, path)
