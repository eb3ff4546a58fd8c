"""model.toml: the version of a govor model folder, and what Kaldi's own files have no place for."""

import json
from pathlib import Path
from typing import NamedTuple

from govor.errors import InputError
from govor.files.atomic import write_lines
from govor.files.toml import read_toml

FILE_NAME = "model.toml"
VERSION = 1


class Manifest(NamedTuple):
    silence: str
    """The phone of the optional pause, or ''."""
    noises: list[str]
    prior_mean: list[float]
    prior_frames: float


def read_manifest(path: Path) -> Manifest:
    values = read_toml(path, VERSION)
    try:
        manifest = Manifest(
            str(values["silence"]),
            [str(noise) for noise in values["noises"]],
            [float(value) for value in values["prior_mean"]],
            float(values["prior_frames"]),
        )
    except KeyError as error:
        raise InputError(path, f"{error} is missing") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(path, f"a value has the wrong type: {error}") from None
    if not (0 <= manifest.prior_frames < 1e9 and all(abs(value) < 1e9 for value in manifest.prior_mean)):
        raise InputError(path, "prior_frames or prior_mean is out of range")
    return manifest


def write_manifest(manifest: Manifest, path: Path) -> None:
    values = {"version": VERSION, **manifest._asdict()}
    write_lines(path, (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()))
