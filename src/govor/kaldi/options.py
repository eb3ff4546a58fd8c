"""Kaldi's files of command-line options, such as cmvn_opts and online_cmvn.conf."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from govor.errors import InputError
from govor.files.text import read_lines

_BOOLEANS = {"true": True, "t": True, "1": True, "": True, "false": False, "f": False, "0": False}


def read_options(
    path: Path, kinds: Mapping[str, type], ignored: Collection[str] | None = ()
) -> dict[str, Any]:
    """The values of ``--some-name=value``, by ``some_name``. A missing file has none.

    An option that is in neither ``kinds`` nor ``ignored`` is an error, unless ``ignored`` is None.
    """
    values = {}
    for line, text in read_lines(path) if path.exists() else ():
        for option in text.partition("#")[0].split():
            flag, _, setting = option.partition("=")
            if (name := flag.removeprefix("--").lower().replace("-", "_")) in kinds:
                try:
                    values[name] = _parse(setting, kinds[name])
                except (KeyError, ValueError):
                    raise InputError(path, f"'{setting}' is not a valid value for {flag}", line) from None
            elif ignored is not None and name not in ignored:
                raise InputError(path, f"'{option}' is not supported", line)
    return values


def _parse(text: str, kind: type) -> object:
    if kind is bool:
        return _BOOLEANS[text.lower()]
    if kind is not str and not 0 <= float(text) < 1e9:
        raise ValueError(text)
    return kind(text)
