"""A development set's lattices, which give its errors under other weights without decoding again."""

from typing import Any

from govor.acoustic.model import CorpusScores
from govor.corpus.corpus import Utterance
from govor.corpus.passes import each_utterance, require_some
from govor.lattice.confidence import fit_calibration
from govor.lattice.from_search import word_lattice
from govor.scoring.significance import Counts
from govor.search import _native
from govor.search.decoder import Decoder, Stretch
from govor.search.options import LATTICE_BEAM, Weights
from govor.search.streaming import DecodedSegment
from govor.search.timings import WordSegment, words_of
from govor.tuning.dev_set import DevSet

_CALIBRATION_UTTERANCES = 300


class DevLattices:
    def __init__(self, decoder: Decoder, scores: CorpusScores, dev: DevSet, jobs: int) -> None:
        self._decoder, self._dev = decoder, dev

        def search(utterance: Utterance) -> tuple[_native.Lattice, Any]:
            frames = scores(utterance)
            letters = decoder.letters([Stretch(frames, 0, frames.num_frames)])
            return decoder.lattice(frames, LATTICE_BEAM), letters and letters.likeliest

        found, self.failed = each_utterance(search, dev.corpus, jobs, "decoding")
        self._lattices = {
            key: (lattice, decoder.letters_of(units)) for key, (lattice, units) in found.items()
        }
        require_some(self._lattices, self.failed, dev.corpus)
        self._errors: dict[Weights, Counts] = {}

    def words(self, weights: Weights) -> dict[str, tuple[WordSegment, ...]]:
        labels = self._decoder.tree.word_labels(self._decoder.label_costs(weights))
        best, lm_weight = self._decoder.best, weights.lm_weight_for(self._decoder.model)
        return {
            key: best(lattice, labels, lm_weight, letters).words
            for key, (lattice, letters) in self._lattices.items()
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
        lattices = (word_lattice(DecodedSegment(decoder, *self._lattices[key], offset=0)) for key in keys)
        return fit_calibration(zip(lattices, map(self._dev.references.__getitem__, keys), strict=True))
