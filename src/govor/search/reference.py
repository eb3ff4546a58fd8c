"""What the decoder computes, by trying everything. It is the specification, and fit only for tiny problems.

All costs are negated natural logs.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.model import FrameModel
from govor.lexicon.lexicon import EdgeSilence, Lexicon, Variant, WordSilence
from govor.lm.model import LanguageModel
from govor.search.options import Mode, Weights

Scores = NDArray[np.float32]


def decode(
    model: FrameModel,
    lexicon: Lexicon,
    lm: LanguageModel,
    scores: Scores,
    mode: Mode,
    weights: Weights,
    max_words: int,
) -> dict[tuple[str, ...], float]:
    """The cost of every word sequence, given log-likelihoods [frames, units]. The cheapest is the answer."""
    return {
        words: -math.log(10) * lm.sentence_log10(words)
        + weights.word_penalty_for(model) * len(words)
        + words_cost(model, lexicon, words, scores, mode, weights)
        for length in range(max_words + 1)
        for words in product(lexicon, repeat=length)
    }


def words_cost(
    model: FrameModel, lexicon: Lexicon, words: Sequence[str], scores: Scores, mode: Mode, weights: Weights
) -> float:
    """The four modes differ only here: in which variants count, at what weight, and how they combine."""
    choices = [lexicon[word][:1] if mode == "base" else lexicon[word] for word in words]
    weight = weights.pronunciation_weight if mode in ("max", "sum") else 0
    bonus = weights.variant_bonus * sum(math.log(max(v.probability for v in each)) for each in choices)
    terms = [
        weight * (bonus - sum(math.log(variant.probability) for variant in variants))
        + min(
            pause_cost + _alignment_cost(model, phones, -scores / weights.lm_weight_for(model))
            for phones, pause_cost in _with_pauses(
                model, variants, lexicon.edge_silence or model.usual_silence
            )
        )
        for variants in product(*choices)
    ]
    return -float(np.logaddexp.reduce(np.negative(terms))) if mode == "sum" else min(terms)


def _with_pauses(
    model: FrameModel, variants: Sequence[Variant], edges: EdgeSilence
) -> Iterator[tuple[list[int], float]]:
    """Every phone string with or without a pause in each gap, and the cost of those choices."""
    spoken = [model.phones.encode(variant.phones) for variant in variants]
    if model.phones.silence is None:
        yield [phone for phones in spoken for phone in phones], 0.0
        return
    silences = [variant.silence or WordSilence(edges.overall) for variant in variants]
    chances = [edges.probability_at_start, *(silence.probability_after for silence in silences)]
    factors = [*(silence[1:] for silence in silences), edges[1:3]]
    for pauses in product([True, False], repeat=len(chances)):
        phones, probability = [], 1.0
        for paused, chance, factor, word in zip(pauses, chances, factors, [*spoken, []], strict=True):
            probability *= chance * factor[0] if paused else (1 - chance) * factor[1]
            phones += [model.phones.silence] * paused + word
        yield phones, -math.log(probability)


def _alignment_cost(model: FrameModel, phones: list[int], costs: Scores) -> float:
    """Viterbi through the phones' HMMs, each in the context of its neighbours."""
    if not 0 < len(phones) <= len(costs):
        return math.inf
    entering = [0.0] + [math.inf] * len(costs)  # by the number of frames used so far
    for context in zip([0, *phones], phones, [*phones[1:], 0], strict=False):
        states, arcs = model.topology.hmm(*context)
        leaving, inside = [math.inf], [math.inf] * len(states)
        for entry, frame in zip(entering, costs.tolist(), strict=False):
            arriving = [cost + loop for cost, (_, loop, _) in zip(inside, states, strict=True)]
            arriving[0] = min(arriving[0], entry)
            for source, target, cost in arcs:
                arriving[target] = min(arriving[target], inside[source] + cost)
            inside = [cost + frame[unit] for cost, (unit, _, _) in zip(arriving, states, strict=True)]
            leaving.append(min(cost + out for cost, (_, _, out) in zip(inside, states, strict=True)))
        entering = leaving
    return entering[-1]
