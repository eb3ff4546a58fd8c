"""Gradient descent on a network's affine layers, with Adam."""

from collections.abc import Mapping
from copy import deepcopy
from functools import partial
from typing import NamedTuple

import numpy as np

from govor.acoustic.nnet3.layers import Affine
from govor.acoustic.nnet3.model import Nnet3Model
from govor.parallel import remembered
from govor.progress import Progress
from govor.training.chain.backpropagation import Backpropagation, Parameters, as_layers, trainable_parameters
from govor.training.chain.batches import CHUNKS, Batches
from govor.training.chain.examples import Example
from govor.training.chain.objective import Denominator, gradient

_EPOCHS = 8
_FEWEST_STEPS, _MOST_STEPS, _WARM_UP_STEPS, _CHECKPOINT_STEPS = 30, 1000, 20, 200
_RATE = 0.01  # of the deviation of each layer's weights
_MOMENTUM, _SQUARES_MOMENTUM = 0.9, 0.98
_OUTPUT_L2 = 5e-5  # as in Kaldi: the objective itself does not mind a frame's outputs all drifting together
_KEPT_SHARE = 0.5  # of the change. Averaging with the old weights keeps what they knew of other speech


class _State(NamedTuple):
    parameters: Parameters
    means: Parameters
    squares: Parameters


def fine_tuned_layers(model: Nnet3Model, examples: Mapping[str, Example]) -> dict[str, Affine]:
    """The new layers, by node."""
    start, batches = trainable_parameters(model.network), Batches(model, examples)
    denominator = Denominator((each.phones for each in examples.values()), model.topology.num_units)
    steps = min(max(_EPOCHS * batches.frames // (CHUNKS * batches.outputs.stop), _FEWEST_STEPS), _MOST_STEPS)
    sizes = {name: float(each[0].std()) for name, each in start.items()}

    def advance(before: _State, first: int, progress: Progress) -> _State:
        state = deepcopy(before)  # a journal's arrays are read-only
        network = Backpropagation(model.network, state.parameters, batches.inputs, batches.outputs)
        for step in range(first, min(first + _CHECKPOINT_STEPS, steps + 1)):
            batch = batches[step]
            outputs = network.forward(batch.features, batch.ivectors)
            errors, _ = gradient(outputs, batch.phones, denominator)
            rate = _RATE * min(step / _WARM_UP_STEPS, 1) * (1 - step / (steps + 1))
            rate *= (1 - _SQUARES_MOMENTUM**step) ** 0.5
            for name, slopes in network.backward(errors + _OUTPUT_L2 * outputs).items():
                for slope, value, mean, square in zip(slopes, *(each[name] for each in state), strict=True):
                    mean += (1 - _MOMENTUM) * (slope - mean)
                    square += (1 - _SQUARES_MOMENTUM) * (slope * slope - square)
                    value -= rate * sizes[name] * mean / (np.sqrt(square) + 1e-6)
            progress.advance()
        return state

    zeros = ({name: [np.zeros_like(each) for each in own] for name, own in start.items()} for _ in range(2))
    state = _State(start, *zeros)
    with Progress("fine-tuning", steps) as progress:
        for first in range(1, steps + 1, _CHECKPOINT_STEPS):
            progress.done = first - 1
            state = remembered("fine-tuning", partial(advance, state, first, progress))
    for name, own in start.items():
        for old, new in zip(own, state.parameters[name], strict=True):
            old += _KEPT_SHARE * (new - old)
    return as_layers(start)
