"""The front end as a Kaldi experiment folder records it: cmvn_opts, delta_opts, splice_opts and final.mat."""

from pathlib import Path
from typing import Any

import numpy as np

from govor.acoustic.gmm.front_end import FrontEnd
from govor.errors import InputError
from govor.files.text import read_lines
from govor.kaldi.archive import read_matrix

_FIELDS = {
    "cmvn_opts": {"--norm-means": "normalise_means", "--norm-vars": "normalise_variances"},
    "delta_opts": {"--delta-order": "delta_order", "--delta-window": "delta_window"},
    "splice_opts": {"--left-context": "left_context", "--right-context": "right_context"},
}
_SWITCHES = {"true": True, "t": True, "1": True, "": True, "false": False, "f": False, "0": False}
_SIZES = {str(size): size for size in range(100)}


def read_front_end(folder: Path) -> FrontEnd:
    values: dict[str, Any] = {}
    for name, fields in _FIELDS.items():
        path = folder / name
        for line, text in read_lines(path) if path.exists() else ():
            for option in text.split():
                flag, _, setting = option.lower().replace("_", "-").partition("=")
                value = (_SWITCHES if name == "cmvn_opts" else _SIZES).get(setting)
                if flag not in fields or value is None or (flag, value) == ("--delta-window", 0):
                    raise InputError(
                        path, f"'{option}' is not supported; only {' and '.join(fields)} are", line
                    )
                values[fields[flag]] = value
    if (path := folder / "final.mat").exists():
        projection = read_matrix(path)
        if not (np.abs(projection) < 1e9).all():
            raise InputError(path, "the matrix holds NaN or impossibly large values")
        values["projection"] = projection.astype(np.float32)
    return FrontEnd(**values)


def options_files(front_end: FrontEnd) -> dict[str, str]:
    """The line that each file holds."""
    return {
        name: " ".join(f"{flag}={getattr(front_end, field)}".lower() for flag, field in fields.items())
        for name, fields in _FIELDS.items()
    }
