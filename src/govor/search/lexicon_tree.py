"""A lexicon laid out for the search, in one model's phones."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from govor.acoustic.model import FrameModel
from govor.errors import InputError
from govor.lexicon.lexicon import EdgeSilence, Variant, WordSilence
from govor.parallel.start_up_cache import kept
from govor.search import _native
from govor.search.variants import NumberedVariants, VariantTable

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

        def build() -> tuple[VariantTable, _native.LexiconTree]:
            made = dict(entries)
            return VariantTable.of(made), _laid_out(model, made, edge_silence, source)

        table, self.native = kept(("tree", identity, edge_silence), build) if identity else build()
        super().__init__(entries, table)
        self.has_variants = len(self.word_of_variant) > len(self.words)


def _laid_out(
    model: FrameModel,
    entries: Mapping[str, Sequence[Variant]],
    edge_silence: EdgeSilence | None,
    source: str,
) -> _native.LexiconTree:
    pause = model.phones.silence or 0
    phones = [encode_variant(model, word, each, source) for word, own in entries.items() for each in own]
    edges = edge_silence or model.usual_silence
    usual = WordSilence(edges.overall)
    costs = silence_costs if pause else lambda *_: (0.0, 0.0, 0.0, 0.0)
    kinds: dict[WordSilence | None, int] = {}
    numbers = [kinds.setdefault(variant.silence, len(kinds)) for own in entries.values() for variant in own]
    silence = np.array([costs(*(kind or usual)) for kind in kinds], np.float32).reshape(-1, 4)[numbers]
    try:
        return _native.build_lexicon_tree(model.topology, phones, silence, pause, costs(*edges[:3]))
    except ValueError as error:
        raise InputError(source, f"does not fit the model: {error}") from error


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
