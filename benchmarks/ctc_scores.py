"""ctc_scores.py DATA OUT: run wav2vec2 once, so that searches can be compared on the same scores.

OUT becomes a data directory of logits, with the model's `vocab.json`. It also gets the inner layers that
ctc_pieces.py trains on.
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


def main(data: Path, out: Path) -> None:
    torch.set_num_threads(1)
    processor = transformers.AutoProcessor.from_pretrained(MODEL)
    network = transformers.AutoModelForCTC.from_pretrained(MODEL)
    out.mkdir(parents=True, exist_ok=True)
    for utterance in (corpus := govor.read_corpus(data)):
        inputs = processor(load_audio(utterance, RATE), sampling_rate=RATE, return_tensors="pt")
        with torch.inference_mode():
            outputs = network(**inputs, output_hidden_states=True)
        np.save(out / f"{utterance.id}.npy", outputs.logits[0].numpy())
        layers = np.hstack([outputs.hidden_states[layer][0] for layer in LAYERS])
        np.save(out / f"{utterance.id}.layers.npy", layers.astype(np.float16))
    (out / "vocab.json").write_text(json.dumps(processor.tokenizer.get_vocab()))
    (out / "feats.scp").write_text("".join(f"{each.id} {each.id}.npy\n" for each in corpus))
    (out / "text").write_text("".join(f"{each.id} {' '.join(each.words)}\n" for each in corpus))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
