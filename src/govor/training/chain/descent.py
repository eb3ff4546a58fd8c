"""Gradient descent on a network's affine layers, with Adam."""

from collections.abc import Mapping
from copy import deepcopy
from functools import partial

from govor.acoustic.model import AcousticModel
from govor.acoustic.nnet3.layers import Affine
from govor.acoustic.nnet3.model import Nnet3Model
from govor.errors import GovorError
from govor.parallel import remembered
from govor.progress import Progress
from govor.training.adam import Adam
from govor.training.chain.backpropagation import Backpropagation, as_layers, trainable_parameters
from govor.training.chain.batches import CHUNKS, Batches
from govor.training.chain.examples import Example
from govor.training.chain.objective import Denominator, gradient

_EPOCHS = 8
_FEWEST_STEPS, _MOST_STEPS, _WARM_UP_STEPS, _CHECKPOINT_STEPS = 30, 1000, 20, 200
_RATE = 0.01  # of the deviation of each layer's weights
_SQUARE_DECAY = 0.98
_OUTPUT_L2 = 5e-5  # as in Kaldi: the objective itself does not mind a frame's outputs all drifting together
_KEPT_SHARE = 0.5  # of the change. Averaging with the old weights keeps what they knew of other speech


def as_trainable(model: AcousticModel) -> Nnet3Model:
    if not (isinstance(model, Nnet3Model) and model.transitions.is_chain):
        raise GovorError("only a chain model can be fine-tuned: Kaldi's nnet3 with LF-MMI, or Vosk's")
    if not trainable_parameters(model.network):
        raise GovorError("the network cannot be fine-tuned: it does not end in affine layers")
    return model


def fine_tuned_layers(model: Nnet3Model, examples: Mapping[str, Example]) -> dict[str, Affine]:
    """The new layers, by node."""
    start, batches = trainable_parameters(model.network), Batches(model, examples)
    denominator = Denominator((each.phones for each in examples.values()), model.topology.num_units)
    steps = min(max(_EPOCHS * batches.frames // (CHUNKS * batches.outputs.stop), _FEWEST_STEPS), _MOST_STEPS)
    sizes = {name: float(own[0].std()) for name, own in start.items()}

    def advance(before: dict[str, Adam], first: int, progress: Progress) -> dict[str, Adam]:
        state = deepcopy(before)  # a journal's arrays are read-only
        parameters = {name: adam.weights for name, adam in state.items()}
        network = Backpropagation(model.network, parameters, batches.inputs, batches.outputs)
        for step in range(first, min(first + _CHECKPOINT_STEPS, steps + 1)):
            batch = batches[step]
            outputs = network.forward(batch.features, batch.ivectors)
            errors, _ = gradient(outputs, batch.phones, denominator)
            rate = _RATE * min(step / _WARM_UP_STEPS, 1) * (1 - step / (steps + 1))
            rate *= (1 - _SQUARE_DECAY**step) ** 0.5
            for name, slopes in network.backward(errors + _OUTPUT_L2 * outputs).items():
                state[name].step(slopes, rate * sizes[name], _SQUARE_DECAY)
            progress.advance()
        return state

    state = {name: Adam.starting_at(own) for name, own in start.items()}
    with Progress("fine-tuning", steps) as progress:
        for first in range(1, steps + 1, _CHECKPOINT_STEPS):
            progress.done = first - 1
            state = remembered("fine-tuning", partial(advance, state, first, progress))
    for name, own in start.items():
        for old, new in zip(own, state[name].weights, strict=True):
            old += _KEPT_SHARE * (new - old)
    return as_layers(start)
