"""A stream against a whole file: errors, work, and how late the words appear.

    python benchmarks/streams.py MODEL DATA [--lexicon L] [--lm LM] [--delays 1.5 3] [--every N] [--title T]

Each utterance is a stream of its own, fed a tenth of a second at a time. A word's lag is the audio that was
fed after its end, until it stood in the partial result for good. Words that appear only when the stream ends
count as late as that end. DATA with features and no audio needs an nnet3 model.
"""

import argparse
import os
import tempfile
import time

import numpy as np

import govor
from govor.corpus.audio import audio_blocks
from govor.parallel.cores import one_blas_thread
from govor.scoring.report import markdown_table

PIECE_SECONDS = 0.1
HEADINGS = "model", "delay", "the file's WER, %", "change", "CPU / the file's", "lag: median, s", "90 %, s"


def feed_pieces(model, stream, utterance, delay):
    """Yields the lattices that each piece ends."""
    if utterance.audio:
        samples, size = samples_of(model, utterance), round(PIECE_SECONDS * model.sample_rate)
        for first in range(0, len(samples), size):
            yield stream.feed_audio(samples[first : first + size], model.sample_rate)
        return
    raw, network = model.raw_features(utterance), model.looped(delay)
    size = round(PIECE_SECONDS * model.chunking.subsampling / model.frame_shift)
    for first in range(0, len(raw), size):
        chunks = network.accept(raw[first : first + size], last=first + size >= len(raw))
        yield [lattice for outputs in chunks for lattice in stream.feed(model.log_likelihoods(outputs))]


def samples_of(model, utterance):
    return np.concatenate(list(audio_blocks(utterance, model.sample_rate)))


def streamed(model, recognizer, utterance, delay):
    """The words, and each one's lag in seconds."""
    stream, words, shown = recognizer.stream(delay=delay), [], []
    for ended in feed_pieces(model, stream, utterance, delay):
        words += [word for lattice in ended for word in lattice.words]
        shown.append([word.word for word in (*words, *stream.partial_words())])
    words += [word for lattice in stream.end() for word in lattice.words]
    lags = []
    for place, word in enumerate(words):
        missing = [piece for piece, text in enumerate(shown) if text[place : place + 1] != [word.word]]
        pieces = min(max(missing, default=-1) + 2, len(shown))
        lags.append(max(0.0, pieces * PIECE_SECONDS - word.end))
    return [word.word for word in words], lags


def whole(model, recognizer, utterance):
    if utterance.audio:
        return recognizer.transcribe_audio(samples_of(model, utterance), model.sample_rate).split()
    return recognizer.transcribe(model.bind(govor.Corpus([utterance]), 1)(utterance).matrix()).split()


@one_blas_thread()
def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("model")
    parser.add_argument("data")
    parser.add_argument("--lexicon")
    parser.add_argument("--lm")
    parser.add_argument("--delays", type=float, nargs="+", default=[3.0])
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--title", default="govor", help="names the rows")
    options = parser.parse_args()
    model, corpus = govor.load_model(options.model), list(govor.read_corpus(options.data))[:: options.every]
    recognizer = govor.Recognizer(model, lexicon=options.lexicon, lm=options.lm)
    said = {utterance.id: [word.lower() for word in utterance.words] for utterance in corpus}

    def scored(texts):
        return govor.score(said, {key: [word.lower() for word in words] for key, words in texts.items()})

    streamed(model, recognizer, corpus[0], options.delays[0])  # loading is not timed
    start = time.process_time()
    file = scored({utterance.id: whole(model, recognizer, utterance) for utterance in corpus})
    file_seconds = time.process_time() - start
    rows = []
    for delay in options.delays:
        start = time.process_time()
        results = {utterance.id: streamed(model, recognizer, utterance, delay) for utterance in corpus}
        work = (time.process_time() - start) / file_seconds
        live = scored({key: words for key, (words, _) in results.items()})
        median, late = np.percentile([lag for _, lags in results.values() for lag in lags], [50, 90])
        errors = f"{file.wer:.2f}", govor.compare(file, live)
        rows.append([options.title, f"{delay:g}", *errors, f"{work:.1f}", f"{median:.2f}", f"{late:.2f}"])
    print(markdown_table(HEADINGS, rows))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["GOVOR_CACHE"]:  # no scores from an earlier run
        main()
