"""Finding weights that make few errors, and will on other speech too."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from govor.acoustic.model import AcousticModel, BoundModel
from govor.alignment.transcript_check import references_of
from govor.corpus.corpus import Corpus
from govor.files.inputs import require_replaceable, spares_inputs
from govor.outputs.transcripts import Transcripts
from govor.parallel.pickling import pickled_as_call
from govor.scoring.significance import Counts
from govor.search.decoder import Decoder
from govor.search.options import Mode, Weights, write_weights
from govor.tuning.dev_set import CLEAR, DevSet
from govor.tuning.grid import Grid
from govor.tuning.lattices import DevLattices
from govor.tuning.scale import weights_at_right_scale

logger = logging.getLogger(__name__)

_MAX_DECODES = 4
_BOOST_STEP = 2.0
_PROMISING = 0.7
"""The share of resamples that earns another decode: a far better point may lie beyond an unclear step."""


@dataclass(frozen=True)
class Tuning:
    """The weights to decode with, and what they gave on the development set.

    >>> tuning = govor.tune("exp/tri3", "data/dev", lexicon="lexicon.txt", lm="lm.arpa")
    >>> tuning.write("tuned")
    >>> tuning.mode, tuning.wer < 50
    ('sum', True)
    """

    weights: Weights
    mode: Mode
    wer: float
    """In percent, at these weights, on the lattices. A full decode differs a little."""
    transcripts: Transcripts

    @spares_inputs
    def write(self, folder: str | Path) -> None:
        """Write ``weights.toml``, and the transcripts at those weights."""
        require_replaceable(Path(folder) / "weights.toml")
        self.transcripts.write(folder)
        write_weights(Path(folder) / "weights.toml", self.weights, self.mode)


class _Choice(NamedTuple):
    weights: Weights
    lattices: DevLattices

    @property
    def errors(self) -> Counts:
        return self.lattices.errors(self.weights)


def tune_on_scores(
    decoder: Decoder, scores: BoundModel, corpus: Corpus, jobs: int, find_scale: bool = True
) -> Tuning:
    """The model's default weights, then the ``decoder``'s, stand unless others are clearly better.

    Without ``find_scale``, the decoder's LM weight is trusted to be about right.
    """
    dev, model = DevSet(corpus, references_of(corpus, decoder.vocabulary.spellings)), decoder.model
    start = _filled_in(decoder.weights, model)
    defaults = _filled_in(replace(start, lm_weight=None, word_penalty=None), model)
    defaults = replace(defaults, pronunciation_weight=1.0, variant_bonus=0.0)
    if find_scale:
        start = weights_at_right_scale(decoder, start, defaults, scores, dev, jobs)
    weights, lattices = _search(decoder, start, defaults, scores, dev, jobs, exploring=find_scale)
    weights, lattices = _with_best_boost(decoder, _Choice(weights, lattices), scores, dev, jobs)
    wer = dev.wer(lattices.errors(weights))
    if weights == defaults:
        logger.info("WER %.2f at the default weights; no others are clearly better", wer)
    else:
        logger.info("WER %.2f at %s", wer, weights)
    failed = {each.id: "no transcript" for each in corpus if each.words is None} | lattices.failed
    transcripts = Transcripts(lattices.words(weights), failed, model.frame_shift)
    mixed = model.state_variants is not None and decoder.mode in ("max", "sum")
    weights = replace(weights, calibration=lattices.calibration(weights), with_state_variants=mixed)
    return Tuning(weights, decoder.mode, wer, transcripts)


def _with_best_boost(decoder: Decoder, start: _Choice, scores: BoundModel, dev: DevSet, jobs: int) -> _Choice:
    """Step up, or else down, while the errors fall. Each step decodes, as a boost brings in new words."""
    if not (decoder.hotwords and decoder.hotwords.usual_lines):
        return start
    best, origin = start, start.weights.boost
    origin = decoder.hotwords.usual_boost if origin is None else origin
    for step in _BOOST_STEP, -_BOOST_STEP:
        for boost in dict.fromkeys(round(max(origin + step * n, 0), 1) for n in range(1, _MAX_DECODES + 1)):
            weights = replace(start.weights, boost=boost)
            changed = pickled_as_call(decoder.changed, weights, decoder.pruning)
            tried = _Choice(weights, DevLattices(changed, scores, dev, jobs))
            logger.info("WER %.2f with a boost of %g", dev.wer(tried.errors), boost)
            if tried.errors.sum() > best.errors.sum():
                break
            best = tried if tried.errors.sum() < best.errors.sum() else best
        if best is not start:
            break
    return best if dev.clearly_fewer(best.errors, start.errors) else start


def _filled_in(weights: Weights, model: AcousticModel) -> Weights:
    return replace(
        weights, lm_weight=weights.lm_weight_for(model), word_penalty=weights.word_penalty_for(model)
    )


def _search(
    decoder: Decoder,
    centre: Weights,
    defaults: Weights,
    scores: BoundModel,
    dev: DevSet,
    jobs: int,
    exploring: bool,
) -> _Choice:
    """Decode again whenever the best weights lie on the edge of what the lattices can show.

    When ``exploring``, they need only be promising for that. To be kept, they must always be clearly better.
    """
    with_variants = decoder.mode in ("max", "sum") and bool(decoder.tree.variant_costs.any())
    kept = usual = None
    for decodes in range(1, _MAX_DECODES + 1):
        changed = pickled_as_call(decoder.changed, centre, decoder.pruning)
        grid, lattices = Grid(centre), DevLattices(changed, scores, dev, jobs)
        if usual is None and grid.surrounds(defaults):
            usual = _Choice(defaults, lattices)
        for weights in centre, *grid.minima(lattices.total_errors, with_variants):
            going_on = not grid.surrounds(weights) and decodes < _MAX_DECODES
            share = _PROMISING if going_on and exploring else CLEAR
            if kept and not dev.clearly_fewer(lattices.errors(weights), kept.errors, share):
                continue
            if going_on:
                centre = weights  # it must win again on lattices of its own
                logger.info("decoding again at %s", centre)
                break
            kept = _Choice(weights, lattices)
        if centre == grid.centre:
            break
    assert kept is not None
    return kept if usual is None or dev.clearly_fewer(kept.errors, usual.errors) else usual
