"""A transducer's predictor and joiner, in each of the three forms that are exported.

Exports differ in their names and their types of integer, so inputs are told by their place and their rank.
"""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from govor.acoustic.neural.network import Floats
from govor.acoustic.neural.onnx_graph import OnnxGraph
from govor.acoustic.transducer.model import Joint
from govor.acoustic.transducer.rewriting import split, with_any_batch
from govor.errors import InputError

logger = logging.getLogger(__name__)

_CACHED_CONTEXTS = 1 << 14
_TOLERANCE = 0.02  # of the logits' range: with 8-bit weights, they depend a little on the batch


class _Step:
    """A graph that is run for every frame, and so with little overhead."""

    def __init__(self, graph: OnnxGraph) -> None:
        self.shapes = list(graph.inputs.values())
        self._path, self._run, self._types = graph.path, graph.session.run, graph.input_types
        self._outputs = [declared.name for declared in graph.session.get_outputs()]

    def __call__(self, *inputs: ArrayLike) -> list[NDArray[Any]]:
        try:
            typed = zip(self._types.items(), inputs, strict=True)
            feed = {name: np.asarray(values, kind) for (name, kind), values in typed}
            outputs: list[NDArray[Any]] = self._run(self._outputs, feed)
        except Exception as error:  # ONNX Runtime's have no common base
            raise InputError(self._path, f"cannot be run as a part of this transducer: {error}") from error
        return outputs

    def zero_states(self) -> tuple[Floats, ...]:
        """For its last two inputs, which are an LSTM's states: [layers, batch, width]."""
        shapes = ([size if isinstance(size, int) else 1 for size in shape] for shape in self.shapes[-2:])
        return tuple(np.zeros(shape, np.float32) for shape in shapes)


class _Context(NamedTuple):
    labels: tuple[int, ...]
    prediction: Floats


class StatelessJoint:
    """icefall's, whose predictor sees only the last few labels. ``unknown`` counts as the blank."""

    def __init__(self, predictor: OnnxGraph, joiner: OnnxGraph, blank: int, unknown: int | None) -> None:
        self._predictor, self._joiner = _Step(predictor), _Step(joiner)
        self._blank, self._unknown = blank, unknown
        self._size = int(predictor.metadata.get("context_size", 2))
        # One at a time, since with 8-bit weights a result depends on the rest of its batch.
        self._context = lru_cache(_CACHED_CONTEXTS)(self._predicted)

    def _predicted(self, labels: tuple[int, ...]) -> _Context:
        return _Context(labels, self._predictor([labels])[0][0])

    def start(self) -> _Context:
        return self._context((-1,) * (self._size - 1) + (self._blank,))

    def extended(self, histories: Sequence[_Context], labels: Sequence[int]) -> list[_Context]:
        return [self._context((*old.labels[1:], label)) for old, label in zip(histories, labels, strict=True)]

    def logits(self, frame: Floats, histories: Sequence[_Context]) -> Floats:
        predictions = [history.prediction for history in histories]
        logits: Floats = self._joiner(frame[None].repeat(len(histories), 0), predictions)[0]
        if self._unknown is not None:
            blanks = logits[:, self._blank]
            np.maximum(blanks, logits[:, self._unknown], out=blanks)
            logits[:, self._unknown] = -np.inf
        return logits


class _Recurrent(NamedTuple):
    predictions: Sequence[NDArray[Any]]
    """What the joiner takes besides the frame, as batches of one."""
    states: tuple[Floats, ...]


class RecurrentJoint:
    """An LSTM and a joiner in graphs of their own: GigaAM's, and sherpa-onnx's exports of NeMo."""

    def __init__(self, predictor: OnnxGraph, joiner: OnnxGraph, blank: int, encoder_width: int) -> None:
        self._predictor, self._joiner = _Step(predictor), _Step(joiner)
        self._takes_length = len(self._predictor.shapes) == 4
        empty = _Recurrent((), self._predictor.zero_states())
        (self._start,) = self._predicted([empty], [blank])
        # Many exports fix the batch at 1, and not all of them declare it.
        self._predicts_batches = self._joins_batches = False
        with suppress(InputError, ValueError):
            self._predicted([empty] * 2, [blank] * 2)
            self._predicts_batches = True
        with suppress(InputError, ValueError):
            self._joins_batches = (
                len(self._joined(np.zeros(encoder_width, np.float32), [self._start] * 2)) == 2
            )

    def start(self) -> _Recurrent:
        return self._start

    def extended(self, histories: Sequence[_Recurrent], labels: Sequence[int]) -> list[_Recurrent]:
        if self._predicts_batches:
            return self._predicted(histories, labels)
        return [self._predicted([old], [label])[0] for old, label in zip(histories, labels, strict=True)]

    def logits(self, frame: Floats, histories: Sequence[_Recurrent]) -> Floats:
        if self._joins_batches:
            return self._joined(frame, histories)
        return np.concatenate([self._joined(frame, [history]) for history in histories])

    def _predicted(self, histories: Sequence[_Recurrent], labels: Sequence[int]) -> list[_Recurrent]:
        lengths = [[1] * len(labels)] if self._takes_length else []
        states = _stacked([history.states for history in histories])
        outputs = self._predictor([[label] for label in labels], *lengths, *states)
        predictions = outputs[: len(self._joiner.shapes) - 1]
        if len(self._joiner.shapes[1]) == 3:  # some predictors give [batch, 1, width]
            predictions = [predictions[0].reshape(len(labels), -1, 1)]
        return [
            _Recurrent([part[row : row + 1] for part in predictions], states)
            for row, states in enumerate(_unstacked(outputs[-2:]))
        ]

    def _joined(self, frame: Floats, histories: Sequence[_Recurrent]) -> Floats:
        predictions = map(np.concatenate, zip(*(history.predictions for history in histories), strict=True))
        logits = self._joiner(frame[None, :, None].repeat(len(histories), 0), *predictions)[0]
        return logits.reshape(len(logits), -1)


@dataclass(slots=True)
class _Pending:
    """The last label, and the LSTM's states before it."""

    label: int
    states: tuple[Floats, ...]
    states_after: tuple[Floats, ...] = ()


class FusedJoint:
    """NeMo's own export, in which one graph takes the last label through the LSTM and joins the result."""

    def __init__(self, graph: OnnxGraph, blank: int) -> None:
        self._graph, self._blank = _Step(graph), blank

    def start(self) -> _Pending:
        return _Pending(self._blank, self._graph.zero_states())

    def extended(self, histories: Sequence[_Pending], labels: Sequence[int]) -> list[_Pending]:
        return [_Pending(label, old.states_after) for old, label in zip(histories, labels, strict=True)]

    def logits(self, frame: Floats, histories: Sequence[_Pending]) -> Floats:
        count, labels = len(histories), [[history.label] for history in histories]
        states = _stacked([history.states for history in histories])
        outputs = self._graph(frame[None, :, None].repeat(count, 0), labels, [1] * count, *states)
        for history, after in zip(histories, _unstacked(outputs[-2:]), strict=True):
            history.states_after = history.states_after or after
        return outputs[0].reshape(count, -1)


def recurrent_joint(graphs: Sequence[OnnxGraph], blank: int, encoder_width: int) -> Joint:
    """From a predictor and a joiner, or one graph of both. They are rewritten, if that keeps the scores."""
    plain: Joint
    if len(graphs) == 1:
        plain = FusedJoint(graphs[0], blank)
    else:
        plain = RecurrentJoint(graphs[0], graphs[1], blank, encoder_width)
    expected = _probed(plain, encoder_width)
    try:
        predictor, joiner = split(graphs[0]) if len(graphs) == 1 else map(with_any_batch, graphs)
        quick = RecurrentJoint(predictor, joiner, blank, encoder_width)
        if np.abs(_probed(quick, encoder_width) - expected).max() <= _TOLERANCE * np.ptp(expected):
            return quick
    except Exception as error:  # onnx raises many kinds
        logger.debug("%s is run as it is: %s", graphs[0].path, error)
    return plain


def _probed(joint: Joint, encoder_width: int) -> Floats:
    """The scores after two different labels."""
    frame, start = np.sin(np.arange(encoder_width, dtype=np.float32)), joint.start()
    joint.logits(frame, [start])
    return joint.logits(frame, joint.extended([start, start], [0, 1]))


def _stacked(states: Sequence[tuple[Floats, ...]]) -> list[Floats]:
    return [np.concatenate(parts, axis=1) for parts in zip(*states, strict=True)]


def _unstacked(states: Sequence[Floats]) -> list[tuple[Floats, ...]]:
    return [tuple(part[:, row : row + 1] for part in states) for row in range(states[0].shape[1])]
