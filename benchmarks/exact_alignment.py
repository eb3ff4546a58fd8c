"""What tolerance costs where transcripts are exact: ``govor.align`` against plain forced alignment."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from faulty_recordings import faulty_recording

import govor
from govor.alignment.forced import Aligner
from govor.alignment.passes import align_corpus, scores_for_alignment
from govor.alignment.transcript import lexicon_for
from govor.alignment.transcript_check import match_transcripts, words_in
from govor.parallel.cores import one_blas_thread
from govor.pipeline.inputs import as_lexicon
from govor.scoring.report import markdown_table


@one_blas_thread()
def forced(model, corpus, lexicon):
    """One search an utterance, and a check of its fit."""
    entries = lexicon_for(model, corpus, lexicon and as_lexicon(lexicon, model))
    corpus, _ = match_transcripts(corpus, entries)
    aligner = Aligner(model, entries.subset(words_in(corpus)))
    aligned, _ = align_corpus(aligner, scores_for_alignment(model, corpus, aligner, 1), corpus, 1)
    return {key: each.words for key, each in aligned.items()}


def row(name, model, corpus, lexicon):
    model.bind(corpus, 1)  # fills the cache of features
    start = time.process_time()
    plain = forced(model, corpus, lexicon)
    middle = time.process_time()
    result = govor.align(model, corpus, lexicon=lexicon)
    found = {key: {each.position: each for each in words} for key, words in result.timed_words.items()}
    end = time.process_time()
    pairs = [(w, found.get(key, {}).get(n)) for key, words in plain.items() for n, w in enumerate(words)]
    same = [bool(ours) and abs(ours.start - w.start * model.frame_shift) < 0.021 for w, ours in pairs]
    untimed, listed = sum(not ours for _, ours in pairs), sum(map(len, result.mismatches.values()))
    figures = f"{100 * np.mean(same):.1f}", untimed, listed, f"{middle - start:.2f}", f"{end - middle:.2f}"
    return name, *map(str, (len(pairs), *figures))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("data", nargs="+")
    parser.add_argument("--lexicon")
    parser.add_argument("--joined", action="store_true", help="also as one recording; that may be slow")
    options = parser.parse_args()
    model, corpus = govor.load_model(options.model), govor.read_corpus(options.data)
    rows = [row("as utterances", model, corpus, options.lexicon)]
    if options.joined:
        with tempfile.TemporaryDirectory() as folder:
            faulty_recording(corpus, Path(folder), model.frame_shift, 0, (0, 0, 0))
            rows.append(row("joined", model, govor.read_corpus(folder), options.lexicon))
    headings = "data", "words", "same start, %", "untimed", "listed", "forced, CPU s", "tolerant, CPU s"
    print(markdown_table(headings, rows))


if __name__ == "__main__":
    main()
