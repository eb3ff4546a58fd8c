"""Long recordings with faulty transcripts, joined from a corpus, and how to judge their alignment."""

import random
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from govor.corpus.audio import load_audio
from govor.kaldi.archive import load_matrix, write_archive

KINDS = "missing", "added", "wrong"
RATES = 0.10, 0.05, 0.03
"""Of the sentences that the text lacks, of those that it adds, and of its wrong words."""
RATE = 16000


@dataclass
class Truth:
    words: list  # of the transcript
    spans: list  # for each of them, its sentence's start and end in seconds; None if it was not said
    lines: list  # the transcript's sentences, as ranges of words
    faults: list  # (kind, start, end, first word, last word)
    seconds: float


def join(utterances, folder: Path, frame_shift, key="long"):
    """Writes one recording, or one matrix if the corpus has stored ones. Returns each utterance's seconds."""
    folder.mkdir(parents=True, exist_ok=True)
    if utterances[0].features is None:
        with soundfile.SoundFile(folder / f"{key}.wav", "w", RATE, 1, "PCM_16") as sound:
            ends = [sound.write(load_audio(each, RATE)) or sound.tell() for each in utterances]
        (folder / "wav.scp").write_text(f"{key} {key}.wav\n")
        return (np.diff([0, *ends]) / RATE).tolist()
    if utterances[0].features.path.suffix == ".npy":
        parts = [np.load(each.features.path) for each in utterances]
        np.save(folder / f"{key}.npy", np.concatenate(parts))
        (folder / "feats.scp").write_text(f"{key} {key}.npy\n")
    else:
        parts = [load_matrix(each.features, each.id) for each in utterances]
        write_archive(folder / f"{key}.ark", {key: np.concatenate(parts)}, folder / "feats.scp")
        frame_shift = 0.01  # of features, whatever the model makes of them
    return [len(part) * frame_shift for part in parts]


def spoil(sentences, seconds, seed, rates=RATES):
    """Added sentences and wrong words are drawn from the same corpus, so they sound like the rest."""
    rng, (missing, added, wrong) = random.Random(seed), rates
    vocabulary = sorted({word for sentence in sentences for word in sentence})
    truth, now = Truth([], [], [], [], sum(seconds)), 0.0
    for sentence, length in zip(sentences, seconds, strict=True):
        if rng.random() < added:
            extra, first = rng.choice(sentences), len(truth.words)
            truth.faults.append(("added", now, now, first, first + len(extra)))
            truth.lines.append(range(first, first + len(extra)))
            truth.words += extra
            truth.spans += [None] * len(extra)
        span, first = (now, now + length), len(truth.words)
        now += length
        if rng.random() < missing:
            truth.faults.append(("missing", *span, first, first))
            continue
        truth.lines.append(range(first, first + len(sentence)))
        for place, word in enumerate(sentence, first):
            other = rng.choice(vocabulary) if rng.random() < wrong else word
            truth.faults += [("wrong", *span, place, place + 1)] * (other != word)
            truth.words.append(other)
            truth.spans.append(span if other == word else None)
    return truth


def placed(truth, times):
    """The share of the spoken words whose middles lie in their own sentence. ``times`` is by word number."""
    middles = {place: (start + end) / 2 for place, (start, end) in times.items()}
    return np.mean([s[0] <= middles.get(n, -1) <= s[1] for n, s in enumerate(truth.spans) if s])


def listed(truth, stretches):
    """How many faults of each kind are listed, of how many; and how many stretches point at no fault.

    A stretch is (start, end, first word, last word). It must hold one of an added sentence's words, or the
    wrong word; for a missing sentence, it must overlap its audio.
    """
    start, end, first, last = np.array(stretches, float).reshape(-1, 4).T
    true, found, total = np.zeros(len(start), bool), Counter(), Counter()
    for kind, begins, ends, opens, closes in truth.faults:
        hits = (start < ends) & (end > begins) if kind == "missing" else (first < closes) & (last > opens)
        true |= hits
        found[kind] += int(hits.any())
        total[kind] += 1
    return {kind: (found[kind], total[kind]) for kind in KINDS}, int((~true).sum())


def accused(truth, stretches):
    """The share of the right words that lie in a listed stretch. Listing all would find every fault."""
    inside = {place for _, _, first, last in stretches for place in range(first, last)}
    return np.mean([place in inside for place, span in enumerate(truth.spans) if span])


def faulty_recording(utterances, folder: Path, frame_shift, seed, rates=RATES, key="long"):
    """Writes a data directory of one recording and its spoilt transcript."""
    truth = spoil(
        [each.words for each in utterances], join(utterances, folder, frame_shift, key), seed, rates
    )
    (folder / "text").write_text(f"{key} {' '.join(truth.words)}\n", encoding="utf-8")
    return truth
