"""Finding the LM weight's order of magnitude, by decoding a small sample.

Lattices cannot show it: those made at a weight that is far off do not hold the right words.
"""

import logging
from dataclasses import replace
from functools import cache

from govor.acoustic.model import BoundModel
from govor.corpus.corpus import Utterance
from govor.corpus.passes import each_utterance
from govor.parallel.pickling import pickled_as_call
from govor.scoring.significance import Counts
from govor.search.decoder import Decoder
from govor.search.options import Weights
from govor.search.timings import words_of
from govor.tuning.dev_set import DevSet
from govor.tuning.grid import bounded_lm_weight

logger = logging.getLogger(__name__)

_SAMPLE_WORDS = 250
_MOST_DOUBLINGS = 6
_HOPELESS_WER = 90.0  # up here, a step in the right direction may change nothing


def weights_at_right_scale(
    decoder: Decoder, start: Weights, defaults: Weights, scores: BoundModel, dev: DevSet, jobs: int
) -> Weights:
    """``start``, unless ``defaults`` or a halved or doubled LM weight are clearly better."""
    sample = dev.sample(_SAMPLE_WORDS)

    @cache
    def errors(weights: Weights) -> Counts:
        changed = pickled_as_call(decoder.changed, weights, decoder.pruning)

        def recognise(utterance: Utterance) -> list[str]:
            return list(words_of(changed.words(scores.stretches(utterance))))

        found = sample.errors(each_utterance(recognise, sample.corpus, jobs, "finding the scale")[0])
        logger.debug("WER %.1f on a sample at %s", sample.wer(found), weights)
        return found

    def wer(weights: Weights) -> float:
        return sample.wer(errors(weights))

    best = origin = min(start, defaults, key=wer)
    for factor in 0.5, 2.0:
        for steps in range(1, _MOST_DOUBLINGS + 1):
            lm_weight = bounded_lm_weight(origin.lm_weight_for(decoder.model) * factor**steps)
            if wer(step := replace(origin, lm_weight=lm_weight)) < wer(best):
                best = step
            elif wer(best) < _HOPELESS_WER:
                break
    chosen = start
    for rival in origin, best:
        chosen = rival if sample.clearly_fewer(errors(rival), errors(chosen)) else chosen
    return chosen
