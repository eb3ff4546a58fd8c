"""Which output is the blank: what a model's files say, and whether its scores agree."""

import logging
from collections.abc import Sequence

import numpy as np

from govor.acoustic._native import CtcScores
from govor.acoustic.ctc.units import CtcUnits
from govor.acoustic.neural.chunks import faint_noise
from govor.acoustic.neural.folder import ModelFolder
from govor.acoustic.neural.network import Network

logger = logging.getLogger(__name__)

_PLAIN_NAMES = "<blank>", "<blk>"
_FEWEST_FRAMES = 25
_LEAST_SHARE_OF_A_BLANK = 0.3
_LEAST_SHARE_OF_THE_COMMONEST = 0.1


def declared_blanks(labels: Sequence[str], folder: ModelFolder) -> list[int]:
    """The columns that the files give cause to take for the blank, the likeliest first."""
    if named := [labels.index(name) for name in _PLAIN_NAMES if name in labels]:
        return named[:1]
    config = folder.settings("config.json")
    if type(column := config.get("blank_token_id")) is int:
        return [column]
    # transformers decodes with the tokenizer's pad token, but trains with the config's.
    pad = special_token(folder, "pad_token")
    columns = [labels.index(pad) if pad in labels else None, config.get("pad_token_id")]
    if list(labels[:2]) == ["<s>", "<pad>"]:  # fairseq's blank is <s>, and conversions forget that
        columns += [1, 0]
    return list(dict.fromkeys(each for each in columns if type(each) is int and 0 <= each <= len(labels)))


def special_token(folder: ModelFolder, role: str) -> str | None:
    for name in "tokenizer_config.json", "special_tokens_map.json":
        token = folder.settings(name).get(role)
        if isinstance(token := token.get("content") if isinstance(token, dict) else token, str):
            return token
    return None


def heard_blank(candidates: Sequence[int], network: Network) -> int | None:
    """The first candidate, unless the network says that silence is another."""
    if len(candidates) > 1:
        best = np.concatenate(list(network.outputs([faint_noise(network.rate)]))).argmax(axis=1)
        for column in candidates[1:]:
            if np.mean(best == column) > 0.9:
                logger.info("the blank is output %d, as the network says, and not %d", column, candidates[0])
                return column
    return candidates[0] if candidates else None


def doubt_about_blank(scores: CtcScores, units: CtcUnits) -> str | None:
    """A CTC network's commonest output is its blank. In a long pause it may be the word delimiter."""
    frames, labels, blank, delimiter = scores.num_frames, units.labels, units.blank, units.delimiter
    if frames < _FEWEST_FRAMES or scores.times_best(blank) >= _LEAST_SHARE_OF_THE_COMMONEST * frames:
        return None
    counts = np.bincount(scores.matrix()[:, : len(labels)].argmax(axis=1), minlength=len(labels))
    if delimiter is not None:
        counts[delimiter] = 0
    commonest = int(counts.argmax())
    if counts[commonest] < max(_FEWEST_FRAMES // 2, _LEAST_SHARE_OF_A_BLANK * frames):
        return None
    if counts[blank] >= _LEAST_SHARE_OF_THE_COMMONEST * counts[commonest]:
        return None
    return (
        f"the blank is taken to be column {blank} ('{labels[blank]}'), which is best in {counts[blank]} of "
        f"{frames} frames, but column {commonest} ('{labels[commonest]}') in {counts[commonest]}. "
        f"If that is the blank, name it <blank> in the labels, or give CtcModel blank={commonest}"
    )
