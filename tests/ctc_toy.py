"""Tiny CTC models, and scores that say a given text."""

import numpy as np
from toy import uniform_lm

from govor.acoustic.ctc.model import CtcModel
from govor.pipeline.recognizer import Recognizer

LABELS = ["<pad>", "|", *"ABCDEFGHIJKLMNOPQRSTUVWXYZ'"]
WORDS = ["the", "cat", "cap", "sat", "on", "a", "mat", "see", "sea"]


def say(frames, labels=LABELS, sureness=12.0):
    """Logits with one frame for each item: a label, `_` for the blank, or {label: logit}."""
    columns = {label.lower(): n for n, label in enumerate(labels)} | {"_": 0}
    logits = np.full((len(frames), len(labels)), -sureness, np.float32)
    for row, frame in zip(logits, frames, strict=True):
        for label, logit in (frame if isinstance(frame, dict) else {frame: 0}).items():
            row[columns[label]] = logit
    return logits


def frames_of(text):
    """Each letter with a blank after it, and each word with a delimiter."""
    return [*"__", *"".join("_".join(word) + "|_" for word in text.split()), *"__"]


def recognizer(tmp_path, words=WORDS, **options):
    return Recognizer(CtcModel(LABELS), lm=uniform_lm(tmp_path / "lm.arpa", words), **options)


def write_scores(folder, utterances):
    """A data directory of numpy files, from {id: (transcript, logits)}."""
    folder.mkdir()
    for key, (_, logits) in utterances.items():
        np.save(folder / f"{key}.npy", logits)
    (folder / "feats.scp").write_text("".join(f"{key} {key}.npy\n" for key in utterances))
    (folder / "text").write_text("".join(f"{key} {text}\n" for key, (text, _) in utterances.items()))
    return folder
