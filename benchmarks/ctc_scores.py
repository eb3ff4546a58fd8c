"""ctc_scores.py OUT NAME=DATA...: run wav2vec2 once, so that searches can be compared on the same scores.

OUT gets the model's `vocab.json`, and for each DATA a data directory OUT/NAME of logits. Those also hold the
inner layers that ctc_pieces.py trains on. The network has 8-bit weights, to save time.
"""

import json
import sys
from pathlib import Path

import numpy as np

import govor
from govor.acoustic.hybrid.layers import open_layers
from govor.corpus.audio import audio_blocks

MODEL, LAYERS = "facebook/wav2vec2-base-960h:int8", ["7", "10"]


def main(out: Path, sets: list[str]) -> None:
    network = open_layers(MODEL, LAYERS, letters=True)
    labels = network.letters.phones.labels
    for name, data in (each.split("=", 1) for each in sets):
        (folder := out / name).mkdir(parents=True, exist_ok=True)
        for utterance in (corpus := govor.read_corpus(data)):
            outputs = network.run(np.concatenate([*audio_blocks(utterance, network.rate)]))
            np.save(folder / f"{utterance.id}.npy", outputs[:, -len(labels) :])
            np.save(folder / f"{utterance.id}.layers.npy", outputs[:, : -len(labels)].astype(np.float16))
        (folder / "feats.scp").write_text("".join(f"{each.id} {each.id}.npy\n" for each in corpus))
        (folder / "text").write_text("".join(f"{u.id} {' '.join(u.words).lower()}\n" for u in corpus))
        (folder / "utt2spk").write_text("".join(f"{each.id} {each.speaker}\n" for each in corpus))
    (out / "vocab.json").write_text(json.dumps(labels))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
