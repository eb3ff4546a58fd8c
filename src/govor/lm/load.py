"""Opening a language model, whatever its format."""

from pathlib import Path

from govor.errors import InputError
from govor.files.text import open_binary
from govor.lm.arpa import read_arpa
from govor.lm.binary import MAGIC, map_binary
from govor.lm.model import LanguageModel

_KENLM_MAGIC = b"mmap lm http://"


def load_lm(path: str | Path) -> LanguageModel:
    """Open an ARPA file, compressed or not, or a model in govor's binary format, whatever its name."""
    if Path(path).is_file():  # a pipe can be read only once, and cannot be mapped
        with open_binary(path) as stream:
            head = stream.read(len(MAGIC))
        if head == MAGIC:
            return map_binary(path)
        if head.startswith(_KENLM_MAGIC):
            raise InputError(path, "this is KenLM's binary format; give the ARPA file that it was made from")
    return read_arpa(path)
