"""What Kaldi's scripts record about a data directory's features: cmvn.scp and frame_shift."""

import logging
from dataclasses import replace
from pathlib import Path

from govor.corpus.feature_config import read_feature_config
from govor.corpus.utterance import Utterance
from govor.errors import InputError
from govor.files.text import read_lines
from govor.kaldi.locations import read_scp

logger = logging.getLogger(__name__)


def with_feature_records(utterances: list[Utterance], folder: Path) -> list[Utterance]:
    """The features can be used without these records, so a broken one gets only a warning."""
    if not any(each.features for each in utterances):
        return utterances
    statistics, shift = {}, None
    try:
        if (folder / "cmvn.scp").is_file():
            statistics = read_scp(folder / "cmvn.scp")
        if (shift := read_frame_shift(folder)) is None and (folder / "conf/mfcc.conf").is_file():
            shift = read_feature_config(folder / "conf/mfcc.conf").frame_shift
    except InputError as error:
        logger.warning("%s; that file is not used", error)
    return [
        replace(each, cmvn=statistics.get(each.speaker), frame_shift=shift) if each.features else each
        for each in utterances
    ]


def read_frame_shift(folder: Path) -> float | None:
    """The seconds in the file frame_shift of a data directory or a model's folder, if there is one."""
    if not (path := folder / "frame_shift").is_file():
        return None
    try:
        if 1e-4 <= (shift := float(" ".join(text for _, text in read_lines(path)))) <= 1:
            return shift
    except ValueError:
        pass
    raise InputError(path, "expected the seconds from one frame to the next, such as 0.01")
