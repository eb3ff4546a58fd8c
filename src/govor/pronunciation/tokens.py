"""How well each variant fits each spoken word: all that soft counting needs from the audio."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.model import CorpusScores, FrameModel
from govor.alignment.forced import Aligner
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance, require_some
from govor.lexicon.lexicon import Lexicon
from govor.parallel.pickling import PerThread

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_LATTICE_BEAM = 8.0


class Token(NamedTuple):
    """A spoken word."""

    utterance: str
    word: str
    start: int
    """A frame."""
    pause_before: bool
    pause_after: bool


@dataclass(frozen=True)
class Fits:
    """Sparse rows: variant ``variant[i]`` explains token ``token[i]`` with ``likelihood[i]``.

    Variants are numbered through ``lexicon``, word after word. Only ratios within a token mean anything.
    """

    lexicon: Lexicon
    tokens: list[Token]
    token: Ints
    variant: Ints
    likelihood: Floats

    def posteriors(self, probabilities: Floats) -> tuple[Floats, Floats]:
        """Given each variant's probability: each row's posterior, and each token's log-likelihood."""
        joint = np.maximum(probabilities[self.variant], 1e-30) * self.likelihood
        totals = np.bincount(self.token, joint, len(self.tokens))
        return joint / totals[self.token], np.log(totals)


def measure_fits(
    model: FrameModel, scores: CorpusScores, corpus: Corpus, lexicon: Lexicon, jobs: int
) -> Fits:
    """Align to a lattice of all variants once. Counts under any probabilities then follow by arithmetic."""
    # Flatter odds keep the unlikely variants in the lattice. They are divided out again below.
    flatter = {word: [replace(v, probability=v.probability**0.5) for v in lexicon[word]] for word in lexicon}
    aligner = Aligner(model, Lexicon(flatter))
    costs = aligner.tree.variant_costs
    word_labels = PerThread(lambda: aligner.tree.word_labels(costs))

    def work(utterance: Utterance) -> tuple[list[Token], Mapping[tuple[int, int], float]]:
        words, labels = utterance.words or (), word_labels.value
        lattice = aligner.lattice(scores(utterance), words, _LATTICE_BEAM)
        frames = lattice.frames
        words_before = [0] * len(frames)
        posteriors: dict[tuple[int, int], float] = {}
        for arc, posterior in zip(
            lattice.arcs, lattice.posteriors(labels, aligner.acoustic_scale), strict=True
        ):
            source, target, variant = arc[:3]
            words_before[target] = words_before[source] + (variant >= 0)
            if variant >= 0:
                key = words_before[source], variant
                posteriors[key] = posteriors.get(key, 0.0) + posterior

        ((_, best),) = lattice.best_paths(labels, aligner.acoustic_scale)
        spans = [(0, 0), *((frames[arc[0]], frames[arc[1]]) for arc in best if arc[2] >= 0), (frames[-1], 0)]
        pauses = [spans[place][1] < spans[place + 1][0] for place in range(len(words) + 1)]
        tokens = [
            Token(utterance.id, word, spans[n + 1][0], pauses[n], pauses[n + 1])
            for n, word in enumerate(words)
        ]
        return tokens, posteriors

    results, failed = each_utterance(work, corpus, jobs, "counting")
    require_some(results, failed, corpus)
    tokens: list[Token] = []
    rows: list[tuple[int, int, float]] = []
    for own_tokens, posteriors in results.values():
        rows += ((len(tokens) + place, variant, share) for (place, variant), share in posteriors.items())
        tokens += own_tokens
    token, variant, posterior = np.array(rows).reshape(-1, 3).T
    variant = variant.astype(np.int64)
    return Fits(lexicon, tokens, token.astype(np.int64), variant, posterior * np.exp(costs[variant]))
