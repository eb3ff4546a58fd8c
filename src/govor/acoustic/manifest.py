"""model.toml: the version of a govor model folder, and what Kaldi's own files have no place for."""

import json
import tomllib
from pathlib import Path
from typing import NamedTuple

from govor.errors import InputError
from govor.files.atomic import write_lines
from govor.files.text import read_lines

FILE_NAME = "model.toml"
VERSION = 1


class Manifest(NamedTuple):
    silence: str
    """The phone of the optional pause, or ''."""
    noises: list[str]
    prior_mean: list[float]
    prior_frames: float


def read_manifest(path: Path) -> Manifest:
    try:
        values = tomllib.loads("\n".join(text for _, text in read_lines(path, keep_blank=True)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(path, f"this is not TOML: {error}") from None
    if (version := values.pop("version", None)) != VERSION:
        raise InputError(path, f"the model is in format {version}, but this govor reads format {VERSION}")
    try:
        manifest = Manifest(
            str(values["silence"]),
            [str(noise) for noise in values["noises"]],
            [float(value) for value in values["prior_mean"]],
            float(values["prior_frames"]),
        )
    except KeyError as error:
        raise InputError(path, f"{error} is missing") from None
    except (TypeError, ValueError) as error:
        raise InputError(path, f"a value has the wrong type: {error}") from None
    if not (0 <= manifest.prior_frames < 1e9 and all(abs(value) < 1e9 for value in manifest.prior_mean)):
        raise InputError(path, "prior_frames or prior_mean is out of range")
    return manifest


def write_manifest(manifest: Manifest, path: Path) -> None:
    values = {"version": VERSION, **manifest._asdict()}
    write_lines(path, (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()))
