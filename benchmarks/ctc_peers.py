"""pyctcdecode and flashlight-text behind one interface: log-probabilities in, words out."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

Scores = NDArray[np.float32]
Decode = Callable[[Scores], Sequence[str]]


class Pyctcdecode:
    def __init__(self, labels: Sequence[str], arpa: str) -> None:
        from pyctcdecode import build_ctcdecoder

        self.decoder = build_ctcdecoder([label.lower() for label in labels], arpa)

    def at(self, alpha: float, beta: float, unknown: float) -> Decode:
        """With its own default pruning."""
        self.decoder.reset_params(alpha=alpha, beta=beta, unk_score_offset=unknown)
        return lambda scores: self.decoder.decode(scores).split()


class Flashlight:
    """Its lexicon decoder, with the LM's unigrams smeared over the tree, as torchaudio sets it up."""

    def __init__(
        self, size: int, arpa: str, spellings: Mapping[str, Sequence[int]], blank: int, delimiter: int
    ) -> None:
        from flashlight.lib.text.decoder import SmearingMode, Trie
        from flashlight.lib.text.decoder.kenlm import KenLM
        from flashlight.lib.text.dictionary import Dictionary

        self._words, self._blank, self._delimiter = [*spellings, "<unk>"], blank, delimiter
        self._lm = KenLM(arpa, Dictionary(self._words))
        self._trie, start = Trie(size, delimiter), self._lm.start(False)
        for number, spelling in enumerate(spellings.values()):
            self._trie.insert(spelling, number, self._lm.score(start, number)[1])
        self._trie.smear(SmearingMode.MAX)

    def at(
        self,
        threshold: float,
        tokens: int,
        width: int,
        lm_weight: float,
        word_score: float,
        silence: float,
        sums: int,
    ) -> Decode:
        """If ``sums`` is positive, paths that meet are added up."""
        from flashlight.lib.text.decoder import CriterionType, LexiconDecoder, LexiconDecoderOptions

        options = LexiconDecoderOptions(
            width, tokens, threshold, lm_weight, word_score, -np.inf, silence, sums > 0, CriterionType.CTC
        )
        unknown = len(self._words) - 1
        decoder = LexiconDecoder(
            options, self._trie, self._lm, self._delimiter, self._blank, unknown, [], False
        )

        def decode(scores: Scores) -> list[str]:
            best = decoder.decode(scores.ctypes.data, *scores.shape)[0]
            return [self._words[number] for number in best.words if number >= 0]

        return decode
