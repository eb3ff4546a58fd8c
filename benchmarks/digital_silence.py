"""How the WER moves when exact zeros are put around a corpus's utterances, or between them.

python benchmarks/digital_silence.py MODEL DATA [--lexicon FILE] [--lm FILE] [--utterances N]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import soundfile

import govor
from govor.corpus.audio import load_audio
from govor.lexicon.matching import normalised

RATE, SECONDS, JOINED = 16_000, 1.5, 3


def scored(model, groups, zeros, folder, options):
    """Each group of utterances becomes a recording, with so many zeros before, between and after them."""
    folder.mkdir()
    gap, references, speakers = np.zeros(zeros, np.float32), {}, []
    for group in groups:
        parts = [part for utterance in group for part in (load_audio(utterance, RATE), gap)]
        soundfile.write(folder / f"{group[0].id}.wav", np.concatenate([gap, *parts]), RATE)
        references[group[0].id] = normalised(word for utterance in group for word in utterance.words)
        speakers.append(f"{group[0].id} {group[0].speaker}\n")
    (folder / "utt2spk").write_text("".join(speakers))
    text = govor.decode(model, folder, **options).text
    return govor.score(references, {key: normalised(words) for key, words in text.items()})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("data")
    parser.add_argument("--lexicon")
    parser.add_argument("--lm")
    parser.add_argument("--utterances", type=int)
    arguments = parser.parse_args()
    model, corpus = (
        govor.load_model(arguments.model),
        govor.read_corpus(arguments.data)[: arguments.utterances],
    )
    options = {"lexicon": arguments.lexicon, "lm": arguments.lm}
    with tempfile.TemporaryDirectory() as work:
        for name, size in ("around", 1), ("between", JOINED):
            speakers = corpus.by_speaker().values()
            groups = [own[first : first + size] for own in speakers for first in range(0, len(own), size)]
            plain, padded = (
                scored(model, groups, zeros, Path(work, f"{name}-{zeros}"), options)
                for zeros in (0, round(SECONDS * RATE))
            )
            print(f"{name}: {plain.wer:.2f} without, {padded.wer:.2f} with; {govor.compare(plain, padded)}")


if __name__ == "__main__":
    main()
