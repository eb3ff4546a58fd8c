"""Kaldi's read specifiers, such as ``scp:feats.scp`` or ``ark,s,cs:gunzip -c feats.ark.gz |``."""

import atexit
import re
import shutil
import sys
import tempfile
from pathlib import Path

from govor.kaldi.locations import Location

_SPECIFIER = re.compile(r"(?:\w{1,3},)*(ark|scp)(?:,\w{1,3})*:(.+)", re.DOTALL)


def resolve_specifier(text: str, allow_pipes: bool) -> tuple[Path, bool] | None:
    """The file to read and whether it is an scp, if this is a specifier. What is piped in goes to a file."""
    if not (match := _SPECIFIER.fullmatch(text)):
        return None
    kind, name = match[1], match[2].strip()
    if name != "-" and not name.endswith("|"):
        return Path(name), kind == "scp"
    command = Location(Path(f"{kind}:"), command=name[:-1].strip(), allowed=allow_pipes)
    stream = sys.stdin.buffer if name == "-" else command.open()
    folder = Path(tempfile.mkdtemp(prefix="govor-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with (folder / f"piped.{kind}").open("wb") as copy:
        shutil.copyfileobj(stream, copy)
    return folder / f"piped.{kind}", kind == "scp"
