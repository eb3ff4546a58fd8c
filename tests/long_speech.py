"""A long recording of random sentences, as a toy GMM's features or as CTC scores, with each word's time."""

from dataclasses import dataclass

import numpy as np
from ctc_toy import LABELS, frames_of, say
from toy import lexicon_of, make_model, speak

from govor.acoustic.ctc.model import CtcModel
from govor.kaldi.archive import write_archive

LETTERS = "abcdefghijkl"
_rng = np.random.default_rng(0)
VOCABULARY = sorted({"".join(_rng.permutation(list(LETTERS))[: _rng.integers(3, 7)]) for _ in range(120)})
LEXICON = lexicon_of(**{word: word for word in VOCABULARY})
MODELS = {
    "gmm": make_model(_rng, LETTERS, (3,), context=False, positions=False, dim=18),
    "ctc": CtcModel(LABELS),
}


@dataclass
class Recording:
    kind: str
    sentences: list
    matrix: np.ndarray
    starts: list
    """Of each sentence's words, in seconds."""

    @property
    def model(self):
        return MODELS[self.kind]

    def write(self, folder, text):
        """A data directory. `text` is a string, or sentences."""
        folder.mkdir(exist_ok=True)
        text = text if isinstance(text, str) else " ".join(word for each in text for word in each)
        (folder / "text").write_text(f"long {text}\n", "utf-8")
        if self.kind == "gmm":
            write_archive(folder / "feats.ark", {"long": self.matrix}, folder / "feats.scp")
        else:
            np.save(folder / "long.npy", self.matrix)
            (folder / "feats.scp").write_text("long long.npy\n")
        return folder


def sentences(count, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.choice(VOCABULARY, rng.integers(5, 10)).tolist() for _ in range(count)]


def record(kind, said, pauses=None):
    """`pauses` gives the seconds of silence before some of the sentences, by their numbers."""
    rng, model, parts, starts, now = np.random.default_rng(1), MODELS[kind], [], [], 0
    for number, words in enumerate(said):
        silence = round((pauses or {}).get(number, 0.5) / model.frame_shift)
        if kind == "gmm":
            # The next sentence's pause follows. An HMM cannot pause twice running.
            part, (*own, end) = speak(rng, model, [*words, "a"], noise=1.0)
            part, quiet = part[:end], part[:1].repeat(silence, axis=0)
            quiet[::2] += 1e-3  # or it would be digital silence
        else:
            part, quiet = say(frames_of(" ".join(words))), say("_").repeat(silence, axis=0)
            own = 2 + np.cumsum([0, *(2 * len(word) + 1 for word in words[:-1])])
            part += rng.normal(0, 1, part.shape).astype(np.float32)
        starts.append([(now + silence + frame) * model.frame_shift for frame in own])
        parts += [quiet, part]
        now += silence + len(part)
    return Recording(kind, said, np.concatenate(parts), starts)
