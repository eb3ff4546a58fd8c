"""A lexicon laid out for the search, in one model's phones."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.model import FrameModel
from govor.errors import InputError
from govor.files.cache import get_built
from govor.lexicon.lexicon import EdgeSilence, Variant, WordSilence, collector_paused
from govor.search import _native
from govor.search.variants import AddedWords, NumberedVariants, VariantTable

END_OF_UTTERANCE = -1
"""The word on a ``WordGraph`` arc that ends the utterance."""


class LexiconTree(NumberedVariants):
    """The native tree of HMM states."""

    def __init__(
        self,
        model: FrameModel,
        entries: Mapping[str, Sequence[Variant]],
        edge_silence: EdgeSilence | None,
        source: str,
        identity: object = None,
    ) -> None:
        """``identity`` stands for the entries and the model. With one, the tree is cached."""
        self._model, self._edge_silence, self._source = model, edge_silence, source

        def build() -> tuple[VariantTable, _native.LexiconTree]:
            made = dict(entries)
            return VariantTable.of(made.values()), self._laid_out(*self._encoded(made.items()))

        table, self.native = (
            get_built("lexicon-trees", (identity, edge_silence), build) if identity else build()
        )
        super().__init__(entries, table)
        self.has_variants = len(self.word_of_variant) > len(self.words)

    def with_words(self, added: AddedWords) -> Self:
        other, (phones, silence) = super().with_words(added), self._encoded(added)
        with self._blaming_the_lexicon():
            extended = self.native.extended(self._model.topology, phones, silence, self._edge_costs)
        if extended is None:  # a new first phone has changed how the other words end
            own_phones, own_silence = self._own_encoded
            extended = self._laid_out(own_phones + phones, np.concatenate([own_silence, silence]))
        other.native = extended
        return other

    @cached_property
    def _own_encoded(self) -> tuple[list[list[int]], NDArray[np.float32]]:
        with collector_paused():
            return self._encoded(list(self._entries.items()))

    def _encoded(
        self, entries: Collection[tuple[str, Sequence[Variant]]]
    ) -> tuple[list[list[int]], NDArray[np.float32]]:
        """Each variant's phones, and its costs of pausing."""
        model = self._model
        phones = [
            encode_variant(model, word, variant, self._source) for word, own in entries for variant in own
        ]
        usual = WordSilence((self._edge_silence or model.usual_silence).overall)
        kinds: dict[WordSilence | None, int] = {}
        numbers = [kinds.setdefault(variant.silence, len(kinds)) for _, own in entries for variant in own]
        costs = np.array([self._silence_costs(kind or usual) for kind in kinds], np.float32)
        return phones, costs.reshape(-1, 4)[numbers]

    def _silence_costs(self, odds: Sequence[float]) -> tuple[float, ...]:
        return silence_costs(*odds[:3]) if self._model.phones.silence else (0.0, 0.0, 0.0, 0.0)

    @property
    def _edge_costs(self) -> tuple[float, ...]:
        return self._silence_costs(self._edge_silence or self._model.usual_silence)

    def _laid_out(self, phones: list[list[int]], silence: NDArray[np.float32]) -> _native.LexiconTree:
        topology, pause = self._model.topology, self._model.phones.silence or 0
        with self._blaming_the_lexicon():
            return _native.build_lexicon_tree(topology, phones, silence, pause, self._edge_costs)

    @contextmanager
    def _blaming_the_lexicon(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise InputError(self._source, f"does not fit the model: {error}") from error


def encode_variant(model: FrameModel, word: str, variant: Variant, source: str) -> list[int]:
    try:
        return model.phones.encode(variant.phones)
    except KeyError as error:
        cause = f"the word '{word}' has the phone '{error.args[0]}', which the model lacks"
        raise InputError(source, cause, variant.line) from None


def silence_costs(probability: float, after_silence: float, after_speech: float) -> tuple[float, ...]:
    # Kaldi prints two decimals, so a zero means "rare" and not "never".
    factors = probability, 1 - probability, after_silence, after_speech
    return tuple(-math.log(factor or 1e-3) for factor in factors)
