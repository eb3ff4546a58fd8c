"""Speech whose phones are chords, and an ONNX network whose layers hear them but whose letters do not."""

import numpy as np
import soundfile
from onnx_models import save

RATE = 16000
PITCHES = {"a": (300, 2100), "i": (500, 3000), "k": (900, 4200), "m": (1400, 2500), "s": (700, 5500)}
WORDS = "kam", "mis", "saki", "ima", "aks", "sim", "maka"
LAYERS, WIDTH = 6, 24


def spoken(words, random):
    parts = [np.zeros(4000)]
    for word in words:
        for letter in word:
            time = np.arange(random.integers(1400, 2400)) / RATE
            pitches = np.multiply(PITCHES[letter], random.uniform(0.97, 1.03))
            parts.append(0.2 * np.sin(2 * np.pi * np.outer(time, pitches)).sum(axis=1))
        parts.append(np.zeros(random.integers(1500, 3000)))
    samples = np.concatenate([*parts, np.zeros(2000)])
    return (samples + random.normal(0, 3e-3, len(samples))).astype(np.float32)


def write_speech(folder, count, seed):
    random = np.random.default_rng(seed)
    folder.mkdir(parents=True)
    texts = {f"u{seed}-{n:03}": list(random.choice(WORDS, 3)) for n in range(count)}
    for key, words in texts.items():
        soundfile.write(folder / f"{key}.wav", spoken(words, random), RATE)
    (folder / "wav.scp").write_text("".join(f"{key} {key}.wav\n" for key in texts))
    (folder / "text").write_text("".join(f"{key} {' '.join(words)}\n" for key, words in texts.items()))
    return folder


def write_words(folder):
    (folder / "lexicon.txt").write_text("".join(f"{word} {' '.join(word)}\n" for word in WORDS))
    unigrams = "".join(f"-0.9\t{word}\n" for word in (*WORDS, "</s>"))
    (folder / "lm.arpa").write_text(f"\\data\\\nngram 1=9\n\n\\1-grams:\n-99\t<s>\n{unigrams}\n\\end\\\n")


def write_network(folder, seed=0):
    """NeMo's layout, with 40 ms frames. Layer ``n`` ends in the tensor ``layer{n}``, after a residual sum."""
    random = np.random.default_rng(seed)
    weights = {
        "kernel": random.normal(0, 0.01, (WIDTH, 80, 3)),
        "bias": random.normal(0, 0.1, WIDTH),
        "head": random.normal(0, 0.3, (WIDTH, 7)),
        "blank": 12 * np.eye(7)[6],
    }
    body = """mixed = Conv <strides = [4], pads = [1, 1]> (audio_signal, kernel)
        turned = Transpose <perm = [0, 2, 1]> (mixed) layer0 = Add (turned, bias)"""
    for n in range(1, LAYERS + 1):
        weights |= {
            f"up{n}": random.normal(0, 0.2, (WIDTH, 32)),
            f"down{n}": random.normal(0, 0.1, (32, WIDTH)),
        }
        body += f""" wide{n} = MatMul (layer{n - 1}, up{n}) bent{n} = Tanh (wide{n})
            narrow{n} = MatMul (bent{n}, down{n}) layer{n} = Add (layer{n - 1}, narrow{n})"""
    body += f" raw = MatMul (layer{LAYERS}, head) logits = Add (raw, blank) logprobs = LogSoftmax (logits)"
    signature = "(float[B, 80, T] audio_signal, int64[B] length) => (float[B, U, 7] logprobs)"
    metadata = {"model_type": "EncDecCTCModel", "normalize_type": "", "subsampling_factor": 4}
    save(folder / "model.onnx", signature, body, weights, metadata)
    labels = ["|", *PITCHES, "<blk>"]
    (folder / "tokens.txt").write_text("".join(f"{label} {n}\n" for n, label in enumerate(labels)))
    return folder
