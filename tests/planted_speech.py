"""Synthetic speech from known HMMs, and small models built in memory."""

import numpy as np

from govor.acoustic.gmm.front_end import FrontEnd
from govor.acoustic.gmm.mixtures import Gmms
from govor.acoustic.gmm.model import GmmModel
from govor.acoustic.hmm.phones import PhoneTable
from govor.acoustic.hmm.transitions import TransitionModel, left_to_right
from govor.kaldi.archive import write_archive
from govor.training.flat_start import monophone_tree

DIM = 5
PHONES = ["SIL", *"aiuptks"]
WORDS = {"pat": "pat", "tik": "tik", "sup": "sup", "kas": "kas", "usi": "usi", "apt": "apt"}
"""And "pat" is said as p i t three times in ten."""
LEXICON = "".join(f"{word} {' '.join(phones)}\n" for word, phones in WORDS.items()) + "pat p i t\npat k u k\n"


def true_model():
    """The model that the speech is drawn from. It takes features as they are."""
    phones = PhoneTable(PHONES, "SIL")
    shapes = dict.fromkeys(range(1, len(PHONES) + 1), left_to_right(3))
    tree = monophone_tree(phones, shapes)
    means = np.random.default_rng(1).normal(0, 2.5, (3 * len(PHONES), DIM))
    means[:3] = [-12, 0, 0, 0, 0]
    front_end = FrontEnd(normalise_means=False, delta_order=0)
    return GmmModel(
        phones,
        tree,
        TransitionModel.untrained(shapes, tree),
        Gmms.single(means, np.ones_like(means)),
        front_end,
    )


def write_speech(folder, utterances, speakers, seed=0, words=4, pauses=True, distortion=0.15):
    """A data directory. Each speaker is an affine distortion. Returns each utterance's true pdfs."""
    random, means = np.random.default_rng(seed), true_model().gmms.means
    voices = np.eye(DIM, DIM + 1) + distortion * random.normal(size=(speakers, DIM, DIM + 1))
    features, pdfs, text = {}, {}, {}
    for number in range(utterances):
        key, voice = f"s{number % speakers}-{number:04}", voices[number % speakers]
        text[key] = random.choice(list(WORDS), words).tolist()
        spoken = ["SIL"] * pauses
        for word in text[key]:
            spoken += "pit" if word == "pat" and random.random() < 0.3 else WORDS[word]
        states = [
            3 * PHONES.index(phone) + state for phone in spoken + ["SIL"] * pauses for state in range(3)
        ]
        pdfs[key] = np.repeat(states, random.integers(2, 7, len(states))).astype(np.int32)
        clean = random.normal(means[pdfs[key]])
        features[key] = (clean @ voice[:, :-1].T + voice[:, -1]).astype(np.float32)
    write_archive(folder / "feats.ark", features, folder / "feats.scp")
    (folder / "text").write_text("".join(f"{key} {' '.join(said)}\n" for key, said in text.items()))
    (folder / "utt2spk").write_text("".join(f"{key} {key.split('-')[0]}\n" for key in text))
    (folder / "lexicon.txt").write_text(LEXICON)
    unigrams = "".join(f"-1 {word}\n" for word in ("<s>", "</s>", *WORDS))
    (folder / "lm.arpa").write_text(
        f"\\data\\\nngram 1={len(WORDS) + 2}\n\n\\1-grams:\n{unigrams}\n\\end\\\n"
    )
    return pdfs


def random_gmms(random, sizes, dim):
    weights = np.concatenate([random.dirichlet(np.ones(size)) for size in sizes])
    shape = sum(sizes), dim
    return Gmms(np.cumsum([0, *sizes]), weights, random.normal(size=shape), random.uniform(0.3, 2, shape))


def log_densities(gmms, features):
    """[frames, Gaussians], weights included, in the plainest way."""
    distances = (features[:, None].astype(float) - gmms.means) ** 2 / gmms.variances
    return np.log(gmms.weights) - 0.5 * (distances + np.log(2 * np.pi * gmms.variances)).sum(axis=2)
