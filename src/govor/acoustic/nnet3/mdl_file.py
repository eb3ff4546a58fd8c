"""The network and the priors that follow the transition model in an nnet3 final.mdl."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from govor.acoustic.hmm.folder import blaming
from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.transitions_file import read_transitions
from govor.acoustic.nnet3.components import COMPONENTS, Component
from govor.acoustic.nnet3.descriptors import Part, Term, parse_descriptor, shifted
from govor.acoustic.nnet3.fields import Array, Fields, read_fields
from govor.acoustic.nnet3.layers import Affine
from govor.acoustic.nnet3.network import INPUT, IVECTOR, OUTPUT, Network, Node, ancestors
from govor.files.atomic import atomic_output
from govor.files.binary import open_binary
from govor.kaldi import writer
from govor.kaldi.reader import KaldiReader, open_kaldi

MOST_NODES = 4096
MOST_CONTEXT_FRAMES = 1000

_SETTING = re.compile(r"\s+([\w-]+)=")


class Nnet3File(NamedTuple):
    transitions: TransitionModel
    network: Network
    log_priors: Array | None
    """A cross-entropy model's, which turn its posteriors into likelihoods."""


def read_nnet3(path: Path) -> Nnet3File:
    return _read(path)[0]


def copy_with_layers(source: Path, target: Path, layers: Mapping[str, Affine]) -> None:
    """Copy a final.mdl, changing only the weights of these nodes, so that Kaldi still reads it."""
    model, stored = _read(source)
    changes: dict[tuple[int, int], Array] = {}
    for name, layer in layers.items():
        spans = stored[model.network.nodes[name].component].spans
        arrays = {"LinearParams": layer.weights, "Params": layer.weights, "BiasParams": layer.bias}
        changes |= {spans[tag]: each for tag, each in arrays.items() if tag in spans and each is not None}
    with open_binary(source) as stream:
        data = bytearray(stream.read())
    encode = writer.floats if data.startswith(writer.HEADER) else writer.text_floats
    for span in sorted(changes, reverse=True):
        data[slice(*span)] = encode(changes[span])
    with atomic_output(target) as output:
        output.write(data)


def _read(path: Path) -> tuple[Nnet3File, dict[str, Fields]]:
    with open_kaldi(path) as reader, blaming(path):
        transitions = read_transitions(reader)
        reader.expect("<Nnet3>")
        reader.at_end()
        lines = list(iter(reader.read_line, ""))
        components, stored = _read_components(reader)
        network = _network(lines, components)
        priors = read_priors(reader)
        if {network.nodes[OUTPUT].dim, len(priors) or transitions.num_pdfs} != {transitions.num_pdfs}:
            raise ValueError(
                f"its outputs or its priors are not one for each of its {transitions.num_pdfs} pdfs"
            )
    log_priors = np.log(np.maximum(priors, 1e-20)) if len(priors) else None
    return Nnet3File(transitions, network, log_priors), stored


def read_priors(reader: KaldiReader) -> Array:
    for tag in ("<LeftContext>", "<RightContext>"):  # Kaldi too works these out again
        reader.expect(tag)
        reader.read_int()
    reader.expect("<Priors>")
    return Fields({"Priors": reader.read_vector()}).vector("Priors")


def _read_components(reader: KaldiReader) -> tuple[dict[str, Component], dict[str, Fields]]:
    reader.expect("<NumComponents>")
    components, stored = {}, {}
    for _ in range(reader.read_count("components", MOST_NODES)):
        reader.expect("<ComponentName>")
        name, kind = reader.read_token(), reader.read_token()[1:-1]
        if kind not in COMPONENTS:
            raise reader.error(
                f"the component '{name[:80]}' is a {kind[:80]}, which is not supported. "
                "Compute the scores with nnet3-compute, and give them as the data with --ready-scores"
            )
        stored[name] = read_fields(reader, kind)
        try:
            components[name] = COMPONENTS[kind](stored[name])
        except ValueError as error:
            raise reader.error(f"the {kind} '{name[:80]}' cannot be used: {error}") from None
    reader.expect("</Nnet3>")
    return components, stored


def _network(lines: list[str], components: Mapping[str, Component]) -> Network:
    if len(lines) > MOST_NODES:
        raise ValueError(f"it has over {MOST_NODES} nodes")
    try:
        configs = {}
        for kind, *rest in map(_SETTING.split, lines):
            settings = dict(zip(rest[::2], rest[1::2], strict=True))
            configs[settings["name"]] = kind, settings
        dims = {
            name: components[settings["component"]].output_dim
            if kind == "component-node"
            else int(settings["dim"])
            for name, (kind, settings) in configs.items()
            if kind != "output-node"
        }
        nodes = {name: _node(kind, settings, dims, components) for name, (kind, settings) in configs.items()}
        needed = ancestors(nodes, OUTPUT)
    except KeyError as error:
        raise ValueError(f"its list of nodes lacks {error}") from None
    if {name for name in needed if configs[name][0] == "input-node"} - {IVECTOR} != {INPUT}:
        raise ValueError(f"its inputs must be '{INPUT}' and perhaps '{IVECTOR}'")
    return _checked(Network({name: node for name, node in nodes.items() if name in needed}))


def _node(
    kind: str, settings: Mapping[str, str], dims: Mapping[str, int], components: Mapping[str, Component]
) -> Node:
    name = settings["name"]
    if kind == "input-node" and dims[name] > 0:
        return Node(dims[name])
    if kind == "dim-range-node":
        source, first = settings["input-node"], int(settings["dim-offset"])
        if not 0 <= first < (end := first + dims[name]) <= dims[source]:
            raise ValueError(f"the node '{name}' reads beyond the columns of '{source}'")
        return Node(dims[name], (Part(dims[source], (Term(source),)),), lambda rows: rows[:, first:end])
    if kind not in ("output-node", "component-node"):
        raise ValueError(f"the {kind[:80]} '{name}' is not supported")
    parts = parse_descriptor(settings["input"], dims)
    width = sum(part.dim for part in parts)
    if kind == "output-node":
        return Node(width, tuple(parts))
    layer, input_dim, dim, offsets, optional = components[settings["component"]]
    if offsets and width != input_dim:
        raise ValueError(f"the node '{name}' is given {width} values, but takes {input_dim}")
    spliced = tuple(shifted(part, offset, offset in optional) for offset in offsets for part in parts)
    return Node(dim, spliced, layer, settings["component"])


def _checked(network: Network) -> Network:
    for name, node in network.nodes.items():
        if any(term.timeless and network.contexts[term.node] for term in node.terms):
            raise ValueError(f"'{name}' applies ReplaceIndex or Round to more than the i-vector")
        if (
            max([*(network.contexts[name] or ()), *(abs(t.offset) for t in node.terms), 0])
            > MOST_CONTEXT_FRAMES
        ):
            raise ValueError(f"'{name}' needs over {MOST_CONTEXT_FRAMES} frames of context")
    _ = network.stages
    return network
