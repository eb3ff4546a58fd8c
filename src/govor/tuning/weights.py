"""Finding the weights that make the fewest errors, by rescoring lattices."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from govor.acoustic.model import CorpusScores
from govor.alignment.transcript_check import references_of
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance, require_some
from govor.lattice.confidence import fit_calibration
from govor.lattice.from_search import word_lattice
from govor.outputs.transcripts import Transcripts
from govor.parallel.pickling import pickled_as_call
from govor.scoring.edits import count_errors
from govor.search import _native
from govor.search.decoder import Decoder, Stretch
from govor.search.options import LATTICE_BEAM, Mode, Weights, write_weights
from govor.search.streaming import DecodedSegment
from govor.search.timings import WordSegment, words_of

logger = logging.getLogger(__name__)

_MAX_DECODES = 4
_CALIBRATION_UTTERANCES = 300
_PRONUNCIATION_STEP = 0.25
_BONUS_STEP = 0.5
_PENALTY_STEP = 0.5
_LM_WEIGHT_RATIO = 1.08
# Lattices hold the best path for weights this many steps from those that made them.
_TRUSTED_STEPS = 4, 5, 4, 4

Point = tuple[int, ...]


@dataclass(frozen=True)
class Tuning:
    weights: Weights
    mode: Mode
    wer: float
    """In percent, at these weights, on the lattices. A full decode differs a little."""
    transcripts: Transcripts

    def write(self, folder: str | Path) -> None:
        """Write ``weights.toml``, and the transcripts at those weights."""
        self.transcripts.write(folder)
        write_weights(Path(folder) / "weights.toml", self.weights, self.mode)


def tune_on_scores(decoder: Decoder, scores: CorpusScores, corpus: Corpus, jobs: int) -> Tuning:
    """Starting from the ``decoder``'s weights."""
    references = references_of(corpus, decoder.vocabulary.spellings)
    num_words = sum(map(len, references.values()))
    untranscribed = {each.id: "no transcript" for each in corpus if each.words is None}
    corpus, mode, weights = corpus.subset(references), decoder.mode, decoder.weights
    first = decoder
    for _ in range(_MAX_DECODES):
        decoder = pickled_as_call(first.changed, weights, decoder.pruning)
        lattices = _Lattices(decoder, scores, corpus, references, jobs)
        point = _descend(lattices.errors_at, has_probabilities=mode in ("max", "sum"))
        weights, wer = lattices.weights_at(point), 100 * lattices.errors_at(point) / num_words
        logger.info("WER %.2f at %s", wer, weights)
        if all(abs(steps) < trusted for steps, trusted in zip(point, _TRUSTED_STEPS, strict=True)):
            break
    weights = replace(weights, calibration=lattices.calibration(weights))
    failed = untranscribed | lattices.failed
    return Tuning(weights, mode, wer, Transcripts(lattices.words(weights), failed, decoder.model.frame_shift))


class _Lattices:
    """A corpus's lattices, and their errors on a grid of weights around those that made them."""

    def __init__(
        self,
        decoder: Decoder,
        scores: CorpusScores,
        corpus: Corpus,
        references: Mapping[str, tuple[str, ...]],
        jobs: int,
    ) -> None:
        self._decoder, self._references = decoder, references

        def search(utterance: Utterance) -> tuple[_native.Lattice, Any]:
            frames = scores(utterance)
            letters = decoder.letters([Stretch(frames, 0, frames.num_frames)])
            return decoder.lattice(frames, LATTICE_BEAM), letters and letters.likeliest

        found, self.failed = each_utterance(search, corpus, jobs, "decoding")
        self._lattices = {
            key: (lattice, decoder.letters_of(units)) for key, (lattice, units) in found.items()
        }
        require_some(self._lattices, self.failed, corpus)
        self._errors: dict[Weights, int] = {}

    def weights_at(self, point: Point) -> Weights:
        centre = self._decoder.weights
        return replace(
            centre,
            lm_weight=float(f"{self._decoder.lm_weight * _LM_WEIGHT_RATIO ** point[0]:.3g}"),
            word_penalty=centre.word_penalty_for(self._decoder.model) + _PENALTY_STEP * point[1],
            pronunciation_weight=max(0.0, centre.pronunciation_weight + _PRONUNCIATION_STEP * point[2]),
            variant_bonus=min(1.0, max(0.0, centre.variant_bonus + _BONUS_STEP * point[3])),
        )

    def words(self, weights: Weights) -> dict[str, tuple[WordSegment, ...]]:
        labels = self._decoder.tree.word_labels(self._decoder.label_costs(weights))
        best, lm_weight = self._decoder.best, weights.lm_weight_for(self._decoder.model)
        return {
            key: best(lattice, labels, lm_weight, letters).words
            for key, (lattice, letters) in self._lattices.items()
        }

    def calibration(self, weights: Weights) -> tuple[float, float]:
        decoder = self._decoder.changed(weights, self._decoder.pruning)
        keys = list(self._lattices)[:: 1 + len(self._lattices) // _CALIBRATION_UTTERANCES]
        lattices = (word_lattice(DecodedSegment(decoder, *self._lattices[key], offset=0)) for key in keys)
        return fit_calibration(zip(lattices, map(self._references.__getitem__, keys), strict=True))

    def errors_at(self, point: Point) -> int:
        weights = self.weights_at(point)
        if weights not in self._errors:
            words = self.words(weights)
            self._errors[weights] = sum(
                count_errors(reference, words_of(words.get(key, ())))
                for key, reference in self._references.items()
            )
        return self._errors[weights]


def _descend(errors_at: Callable[[Point], int], has_probabilities: bool) -> Point:
    """Walk downhill on the error count averaged over neighbours: its own minima are mostly noise."""
    axes = range(4 if has_probabilities else 2)

    def moved(point: Point, axis: int, steps: int) -> Point:
        return (*point[:axis], point[axis] + steps, *point[axis + 1 :])

    def smoothed(point: Point) -> float:
        around = [moved(point, axis, steps) for axis in (0, 1) for steps in (-1, 1)]
        return errors_at(point) + sum(map(errors_at, around)) / 2

    best: Point = (0, 0, 0, 0)
    while True:
        moves = [(axis, steps) for axis in axes for steps in (-1, 1, -2, 2)]
        near = [
            moved(best, axis, steps)
            for axis, steps in moves
            if abs(best[axis] + steps) <= _TRUSTED_STEPS[axis]
        ]
        point = min(near, key=smoothed)
        if smoothed(point) >= smoothed(best):
            return best
        best = point
