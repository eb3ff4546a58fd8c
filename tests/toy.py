"""Tiny seeded recognition problems, and speech drawn from a model."""

import itertools
import math

import numpy as np

from govor.acoustic._native import MatrixScores
from govor.acoustic.gmm.front_end import FrontEnd
from govor.acoustic.gmm.mixtures import Gmms
from govor.acoustic.gmm.model import GmmModel
from govor.acoustic.hmm.phones import POSITION_MARKS, PhoneTable
from govor.acoustic.hmm.transitions import HmmState, TransitionModel, left_to_right
from govor.acoustic.hmm.tree import PDF_CLASS, ContextTree, Split, Table
from govor.kaldi.archive import write_archive
from govor.lexicon.lexicon import EdgeSilence, Lexicon, Variant, WordSilence
from govor.lm.load import load_lm

# Like Kaldi's silence, it can skip and go back.
TANGLE = (
    HmmState(0, 0, (0, 1, 2, 3), (0.25,) * 4),
    HmmState(1, 1, (1, 2), (0.5,) * 2),
    HmmState(2, 2, (1, 2, 3), (0.3, 0.3, 0.4)),
)


def make_model(rng, letters="abc", states=(1, 2), context=True, positions=True, silence=True, dim=8):
    """A model whose pdfs, with `context`, depend at random on both neighbours."""
    marks = POSITION_MARKS if positions else ("",)
    names = ["SIL"] * silence + [letter + mark for letter in letters for mark in marks]
    pdfs = itertools.count()

    def question(keys):
        if not keys:
            return next(pdfs)
        values = frozenset(np.flatnonzero(rng.random(len(names) + 1) < 0.5).tolist())
        return Split(keys[0], values, question(keys[1:]), question(keys[1:]))

    shapes, roots, shared = {}, [None], {}
    for number, name in enumerate(names, 1):
        if name[0] not in shared:
            shape = TANGLE if name == "SIL" else left_to_right(int(rng.choice(states)))
            shared[name[0]] = shape, Table(PDF_CLASS, tuple(question([0, 2] * context) for _ in shape))
        shapes[number], root = shared[name[0]]
        roots.append(root)
    tree = ContextTree(Table(1, tuple(roots)))
    transitions = TransitionModel.untrained(shapes, tree)
    means = rng.normal(0, 2.5, (transitions.num_pdfs, dim))
    phones = PhoneTable(names, "SIL" if silence else None)
    front_end = FrontEnd(normalise_means=False, delta_order=0)
    return GmmModel(phones, tree, transitions, Gmms.single(means, np.ones_like(means)), front_end)


def make_lexicon(rng, words="xyz", letters="abc", most_variants=2, lengths=(1, 2, 3), silence_model=False):
    def variant(phones):
        silence = WordSilence(rng.uniform(0.1, 0.9), *rng.uniform(0.3, 2, 2)) if silence_model else None
        return Variant(phones, rng.uniform(0.2, 1), silence)

    def variants():
        drawn = (tuple(rng.choice(list(letters), rng.choice(lengths)).tolist()) for _ in range(most_variants))
        return [variant(phones) for phones in dict.fromkeys(drawn)]

    edges = EdgeSilence(0.7, 1.3, 0.4, 0.3) if silence_model else None
    return Lexicon({word: variants() for word in words}, edges)


def lexicon_of(**entries):
    """lexicon_of(x={"ab": 0.7, "b": 0.3}, y="ca"): each letter is a phone."""
    weighted = {word: {each: 1} if isinstance(each, str) else each for word, each in entries.items()}
    return Lexicon(
        {w: [Variant(tuple(phones), p) for phones, p in each.items()] for w, each in weighted.items()}
    )


def write_arpa(path, ngrams):
    """`ngrams` maps word tuples to (log10 probability, log10 back-off weight)."""
    orders = range(1, max(map(len, ngrams)) + 1)
    lines = ["\\data\\", *(f"ngram {n}={sum(len(gram) == n for gram in ngrams)}" for n in orders)]
    for n in orders:
        lines += ["", f"\\{n}-grams:"]
        for gram, (log10, backoff) in ngrams.items():
            if len(gram) == n:
                lines.append(
                    f"{log10:.5f}\t{' '.join(gram)}" + (f"\t{backoff:.5f}" if n < orders[-1] else "")
                )
    path.write_text("\n".join([*lines, "", "\\end\\", ""]), encoding="utf-8")
    return load_lm(path)


def make_lm(rng, path, words, order):
    """Not normalised: a listed n-gram is often worse than its back-off, a trap for an inexact search."""
    ngrams = {(word,): (-rng.uniform(0.2, 1), -rng.uniform(0, 0.5)) for word in ["<s>", "</s>", *words]}
    for n in range(2, order + 1):
        for history in [gram for gram in ngrams if len(gram) == n - 1 and gram[-1] != "</s>"]:
            for word in [*words, "</s>"]:
                if rng.random() < 0.5:
                    ngrams[(*history, word)] = (-rng.uniform(0, 2), -rng.uniform(0, 0.5))
    return write_arpa(path, ngrams)


def uniform_lm(path, words):
    log10 = -math.log10(len(words) + 1)
    return write_arpa(path, {(word,): (log10, 0) for word in ["<s>", "</s>", *words]})


def random_scores(rng, model, frames, spread=2):
    matrix = rng.normal(-5, spread, (frames, model.topology.num_units)).astype(np.float32)
    return matrix, MatrixScores(matrix)


def speak(rng, model, spoken, noise=1.0):
    """Features for these phone strings between two pauses, and the first frame of each string."""
    pause = [[model.phones.silence]] if model.phones.silence else []
    pieces = [*pause, *map(model.phones.encode, spoken), *pause]
    phones = [0, *itertools.chain(*pieces), 0]
    units, starts, at = [], [], 1
    for piece in pieces:
        starts.append(len(units))
        for _ in piece:
            for unit, _, _ in model.topology.hmm(*phones[at - 1 : at + 2])[0]:
                units += [unit] * int(rng.integers(2, 5))
            at += 1
    features = model.gmms.means[units] + rng.normal(0, noise, (len(units), model.gmms.dim))
    return features.astype(np.float32), starts[len(pause) : len(starts) - len(pause)]


def write_speech(rng, folder, model, truth, count, length=5, noise=1.0, speakers=8):
    """A data directory of random sentences, their words said as the lexicon `truth` says."""
    folder.mkdir(parents=True)
    features, text, utt2spk = {}, [], []
    for number in range(count):
        key, words = f"u{number:04}", rng.choice(list(truth), length).tolist()
        chosen = [truth[w][rng.choice(len(truth[w]), p=[v.probability for v in truth[w]])] for w in words]
        features[key] = speak(rng, model, [variant.phones for variant in chosen], noise)[0]
        text.append(f"{key} {' '.join(words)}\n")
        utt2spk.append(f"{key} s{number % speakers}\n")
    write_archive(folder / "feats.ark", features.items(), scp=folder / "feats.scp")
    (folder / "text").write_text("".join(text), encoding="utf-8")
    (folder / "utt2spk").write_text("".join(utt2spk), encoding="utf-8")
    return folder
