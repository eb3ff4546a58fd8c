"""A development set's lattices, which give its errors under other weights without decoding again."""

from typing import Any

from govor.acoustic.model import BoundModel
from govor.corpus.corpus import Utterance
from govor.corpus.passes import each_utterance, require_some
from govor.lattice.confidence import fit_calibration
from govor.lattice.from_search import word_lattice
from govor.scoring.significance import Counts
from govor.search import _native
from govor.search.decoder import Decoder
from govor.search.options import LATTICE_BEAM, Weights
from govor.search.timings import WordSegment, words_of
from govor.tuning.dev_set import DevSet

_CALIBRATION_UTTERANCES = 300


class DevLattices:
    def __init__(self, decoder: Decoder, scores: BoundModel, dev: DevSet, jobs: int) -> None:
        self._decoder, self._dev = decoder, dev

        def search(utterance: Utterance) -> list[tuple[_native.Lattice, int, Any]]:
            segments = decoder.segments(scores.stretches(utterance), LATTICE_BEAM)
            return [(segment.native, segment.offset, segment.notes) for segment in segments]

        self._lattices, self.failed = each_utterance(search, dev.corpus, jobs, "decoding")
        require_some(self._lattices, self.failed, dev.corpus)
        self._errors: dict[Weights, Counts] = {}

    def words(self, weights: Weights) -> dict[str, tuple[WordSegment, ...]]:
        decoder = self._decoder.changed(weights, self._decoder.pruning)
        return {
            key: tuple(word for found in segments for word in decoder.segment(*found).best().words)
            for key, segments in self._lattices.items()
        }

    def errors(self, weights: Weights) -> Counts:
        if weights not in self._errors:
            text = {key: words_of(words) for key, words in self.words(weights).items()}
            self._errors[weights] = self._dev.errors(text)
        return self._errors[weights]

    def total_errors(self, weights: Weights) -> int:
        return int(self.errors(weights).sum())

    def calibration(self, weights: Weights) -> tuple[float, float]:
        decoder = self._decoder.changed(weights, self._decoder.pruning)
        keys = list(self._lattices)[:: 1 + len(self._lattices) // _CALIBRATION_UTTERANCES]
        lattices = ([word_lattice(decoder.segment(*found)) for found in self._lattices[key]] for key in keys)
        return fit_calibration(zip(lattices, map(self._dev.references.__getitem__, keys), strict=True))
