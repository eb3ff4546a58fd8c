"""Finding a transducer's graphs in a folder, and putting them together."""

import logging
import re
from pathlib import PurePosixPath

import numpy as np

from govor.acoustic.ctc.units import CtcUnits
from govor.acoustic.neural.families.load import (
    EIGHT_BITS,
    ctc_graphs,
    graphs_in,
    onnx_network,
    open_graph,
    preferred_form,
)
from govor.acoustic.neural.labels import folder_labels
from govor.acoustic.neural.network import blaming
from govor.acoustic.neural.onnx_graph import OnnxGraph
from govor.acoustic.neural.package import OnnxPackage
from govor.acoustic.neural.source import ModelSource
from govor.acoustic.transducer.joint import StatelessJoint, recurrent_joint
from govor.acoustic.transducer.model import Joint
from govor.acoustic.transducer.neural import NeuralTransducer
from govor.errors import GovorError, InputError
from govor.files.cache import fingerprint

logger = logging.getLogger(__name__)

_PART = re.compile(r"(.*?)(encoder|decoder_joint|decoder|joiner|joint)(.*)\.onnx")
_ANY_TRANSDUCER = "rnnt", "tdt"
_TDT_DURATIONS = 5

_Parts = dict[str, list[str]]
"""The files of the encoder, the decoder and so on. Each may have several forms, such as 8-bit weights."""


def is_transducer(source: ModelSource) -> bool:
    """Where a folder has a CTC model too, a tag or a file's name must ask for the transducer."""
    transducers = _transducers(source)
    if not transducers or source.file:
        return any(source.file in names for parts in transducers.values() for names in parts.values())
    if not source.tags:
        return not ctc_graphs(source.folder)
    return not any(PurePosixPath(name).name.startswith(source.tags[0]) for name in ctc_graphs(source.folder))


def load_transducer(source: ModelSource, ready_scores: bool) -> NeuralTransducer:
    if ready_scores:
        raise InputError(
            source.path, "a transducer's scores depend on the words, so it takes no --ready-scores"
        )
    folder, parts = source.folder, _chosen(source)
    names = {
        part: source.file if source.file in forms else preferred_form(forms, source.int8)
        for part, forms in parts.items()
    }
    encoder_name = str(names.pop("encoder"))
    package = open_graph(folder, encoder_name, source.int8, is_encoder=True)
    # The other graphs are small, and are given 8-bit weights only by their publishers.
    graphs = {part: open_graph(folder, str(name), int8=False).graph for part, name in names.items()}
    encoder, labels = onnx_network(package), folder_labels(folder, encoder_name)
    with blaming(source.path):
        units = CtcUnits(labels)
        joint = _joint(graphs, units, encoder.width)
        outputs = joint.logits(np.zeros(encoder.width, np.float32), [joint.start()]).shape[1]
        durations = outputs - len(units.labels)
        # No export lists its durations. Any other surplus is far likelier to be the wrong file of labels.
        says_tdt = durations > 1 and "tdt" in str(package.settings).lower()
        if durations and not (
            says_tdt or (durations == _TDT_DURATIONS and not isinstance(joint, StatelessJoint))
        ):
            raise InputError(
                source.path,
                f"it has {outputs} outputs, but {len(units.labels)} labels with the blank "
                f"(a TDT model has {_TDT_DURATIONS} more outputs, for its durations)",
            )
        most_labels = _most_labels_a_frame(package, parts, joint, durations)
    files = [file for graph in graphs.values() for file in graph.files()]
    identity = fingerprint(files, encoder.identity, labels, most_labels)
    return NeuralTransducer(encoder, joint, units, durations, most_labels, identity)


def _transducers(source: ModelSource) -> dict[str, _Parts]:
    """By what their files' names have besides the part: ``v3_rnnt`` for ``v3_rnnt_encoder.int8.onnx``."""
    found: dict[str, _Parts] = {}
    for name in graphs_in(source.folder):
        if match := _PART.fullmatch(EIGHT_BITS.sub("", PurePosixPath(name).name)):
            before, part, after = match.groups()
            parts = found.setdefault((before + after).strip("._-"), {})
            parts.setdefault("joiner" if part == "joint" else part, []).append(name)
    # Encoders for several sizes of chunk may share their other parts.
    whole = {name: found.get("", {}) | parts for name, parts in found.items() if "encoder" in parts}
    return {
        name: parts
        for name, parts in whole.items()
        if "decoder_joint" in parts or {"decoder", "joiner"} <= parts.keys()
    }


def _chosen(source: ModelSource) -> _Parts:
    """Without a tag or a file's name, the transducer with the shortest name."""
    transducers = _transducers(source)
    choices = sorted(transducers, key=lambda name: (len(name), name))
    tag, *unknown = source.tags or [None]
    if unknown or source.in_torch or tag not in (None, *_ANY_TRANSDUCER, *choices):
        wrong = "torch" if source.in_torch else source.tags[-1]
        graphs = [PurePosixPath(EIGHT_BITS.sub("", name)).stem for name in ctc_graphs(source.folder)]
        known = ", ".join(dict.fromkeys([*graphs, *(name or "rnnt" for name in choices)]))
        raise InputError(source.path, f"has no graph '{wrong}'; it has {known}")
    if source.file:
        return next(
            transducers[name]
            for name in choices
            if any(source.file in forms for forms in transducers[name].values())
        )
    if tag not in choices and choices[1:]:
        logger.info(
            "taking %s; for another, write %s:%s", choices[0] or "the plainest", source.path, choices[1]
        )
    return transducers[tag if tag in choices else choices[0]]


def _joint(graphs: dict[str, OnnxGraph], units: CtcUnits, encoder_width: int) -> Joint:
    if "decoder_joint" in graphs:
        return recurrent_joint([graphs["decoder_joint"]], units.blank, encoder_width)
    if len(graphs["decoder"].inputs) > 1:
        return recurrent_joint([graphs["decoder"], graphs["joiner"]], units.blank, encoder_width)
    # sherpa-onnx, for which these are made, takes <unk> for the blank.
    return StatelessJoint(graphs["decoder"], graphs["joiner"], units.blank, units.outputs.get("<unk>"))


def _most_labels_a_frame(package: OnnxPackage, parts: _Parts, joint: Joint, durations: int) -> int:
    """As in the runtime that the folder was made for."""
    if isinstance(joint, StatelessJoint):
        usual = 1
    elif "pred_hidden" in package.graph.metadata:  # sherpa-onnx's
        usual = 5 if durations else 10
    else:
        usual = 10 if "decoder_joint" in parts else 3
    most = package.settings.get("max_tokens_per_step", usual)
    if type(most) is not int or not 1 <= most <= 100:
        raise GovorError(f"max_tokens_per_step must be from 1 to 100, not {most!r}")
    return most
