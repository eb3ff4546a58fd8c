"""A lexicon laid out for the search, in one model's phones."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import Topology
from govor.acoustic.model import AcousticModel
from govor.errors import InputError
from govor.lexicon.lexicon import EdgeSilence, Variant, WordSilence
from govor.search import _native

END_OF_UTTERANCE = -1
"""The word on a ``WordGraph`` arc that ends the utterance."""


class LexiconTree:
    """The native tree, and the numbering that goes with it: variants run on from word to word."""

    def __init__(
        self,
        model: AcousticModel,
        entries: Mapping[str, Sequence[Variant]],
        edge_silence: EdgeSilence | None,
        source: str,
        topology: Topology | None = None,
    ) -> None:
        self.words = list(entries)
        self.word_ids = {word: number for number, word in enumerate(self.words)}
        sizes = np.array([len(variants) for variants in entries.values()], np.int32)
        self.word_of_variant = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        self.first_variant = np.cumsum(sizes) - sizes

        self.variants = variants = [variant for variants in entries.values() for variant in variants]
        probabilities = np.array([variant.probability for variant in variants])
        self.variant_costs: NDArray[np.float64] = -np.log(np.maximum(probabilities, 1e-30))

        pause = model.phones.silence or 0
        phones = [encode_variant(model, word, each, source) for word, own in entries.items() for each in own]
        edges = edge_silence or model.usual_silence
        usual = WordSilence(edges.overall)
        costs = silence_costs if pause else lambda *_: (0.0, 0.0, 0.0, 0.0)
        kinds: dict[WordSilence | None, int] = {}
        numbers = [kinds.setdefault(variant.silence, len(kinds)) for variant in variants]
        silence = np.array([costs(*(kind or usual)) for kind in kinds], np.float32).reshape(-1, 4)[numbers]
        try:
            self.native = _native.build_lexicon_tree(
                topology or model.topology, phones, silence, pause, costs(*edges[:3])
            )
        except ValueError as error:
            raise InputError(source, f"does not fit the model: {error}") from error

    def word_labels(self, costs: NDArray[np.float64]) -> _native.Labels:
        """Labels that group the variants by word, for reading lattices."""
        return _native.Labels(self.word_of_variant, costs.astype(np.float32), len(self.words))

    def variant_labels(self, costs: NDArray[np.float64]) -> _native.Labels:
        """Labels for a search whose grammar is a ``WordGraph``."""
        return _native.Labels(np.arange(len(costs), dtype=np.int32), costs.astype(np.float32), len(costs) + 1)

    def locate(self, variant: int) -> tuple[int, int]:
        """The number of a variant's word, and its place among that word's variants."""
        word = int(self.word_of_variant[variant])
        return word, variant - int(self.first_variant[word])


def encode_variant(model: AcousticModel, word: str, variant: Variant, source: str) -> list[int]:
    try:
        return model.phones.encode(variant.phones)
    except KeyError as error:
        cause = f"the word '{word}' has the phone '{error.args[0]}', which the model lacks"
        raise InputError(source, cause, variant.line) from None


def silence_costs(probability: float, after_silence: float, after_speech: float) -> tuple[float, ...]:
    # Kaldi prints two decimals, so a zero means "rare" and not "never".
    factors = probability, 1 - probability, after_silence, after_speech
    return tuple(-math.log(factor or 1e-3) for factor in factors)
