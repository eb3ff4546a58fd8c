"""ctc_scores.py OUT NAME=DATA...: run wav2vec2 once, so that searches can be compared on the same scores.

OUT gets the model's `vocab.json`, and for each DATA a data directory OUT/NAME of logits. Those also hold the
inner layers that ctc_pieces.py trains on.
"""

import json
import sys
from pathlib import Path

import numpy as np
import torch
import transformers

import govor
from govor.corpus.audio import load_audio

MODEL, LAYERS, RATE = "facebook/wav2vec2-base-960h", (7, 10), 16_000


def main(out: Path, sets: list[str]) -> None:
    processor = transformers.AutoProcessor.from_pretrained(MODEL)
    network = transformers.AutoModelForCTC.from_pretrained(MODEL)
    for name, data in (each.split("=", 1) for each in sets):
        (folder := out / name).mkdir(parents=True, exist_ok=True)
        for utterance in (corpus := govor.read_corpus(data)):
            inputs = processor(load_audio(utterance, RATE), sampling_rate=RATE, return_tensors="pt")
            with torch.inference_mode():
                outputs = network(**inputs, output_hidden_states=True)
            np.save(folder / f"{utterance.id}.npy", outputs.logits[0].numpy())
            layers = np.hstack([outputs.hidden_states[layer][0] for layer in LAYERS])
            np.save(folder / f"{utterance.id}.layers.npy", layers.astype(np.float16))
        (folder / "feats.scp").write_text("".join(f"{each.id} {each.id}.npy\n" for each in corpus))
        (folder / "text").write_text("".join(f"{each.id} {' '.join(each.words)}\n" for each in corpus))
    (out / "vocab.json").write_text(json.dumps(processor.tokenizer.get_vocab()))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
