"""Aligning one long recording, joined from DATA, to a faulty transcript with no punctuation or line breaks.

A word is placed if its middle lies in its own sentence. A listed stretch is false if it points at no planted
fault. The speed includes scoring Gaussians, but not features or a network. On an hour of speech,
ctc-segmentation with free blanks needs several gigabytes.
"""

import argparse
import tempfile
import time
from collections import deque
from itertools import accumulate
from pathlib import Path

import numpy as np
from faulty_recordings import accused, faulty_recording, listed, placed

import govor
from govor.scoring.report import markdown_table

PEER_THRESHOLDS = np.arange(-6, 0, 0.25)


def ours(model, data, lexicon):
    """Each word's times by its number, the listed stretches, and the CPU seconds."""
    corpus = govor.read_corpus(data)
    deque(
        model.bind(corpus, 1).stretches(corpus[0]), 0
    )  # fills the cache of features, or a network's outputs
    start = time.process_time()
    result = govor.align(model, corpus, lexicon=lexicon)
    seconds = time.process_time() - start
    times = {word.position: (word.start, word.end) for word in result.timed_words["long"]}
    stretches = [
        (each.start, each.end, each.position, each.position + len(each.text.split()))
        for each in result.mismatches["long"]
    ]
    return times, stretches, seconds


def peer(model, data, truth, free_blanks):
    """ctc-segmentation is told the sentences, and gets the threshold that is best on this very recording."""
    import ctc_segmentation as cs

    labels = [label.lower() for label in model.phones.labels]
    scores = model(govor.read_corpus(data)[0]).matrix()[:, : len(labels)]
    config = cs.CtcSegmentationParameters(
        char_list=labels,
        index_duration=model.frame_shift,
        blank=model.phones.blank,
        blank_transition_cost_zero=free_blanks,
    )
    lines = ["|".join(truth.words[line.start : line.stop]) for line in truth.lines]
    start = time.process_time()
    text, begins = cs.prepare_token_list(config, [np.array([*map(labels.index, line)]) for line in lines])
    timings, probabilities, _ = cs.ctc_segmentation(config, scores, text)
    segments = cs.determine_utterance_segments(config, begins, probabilities, timings, lines)
    seconds = time.process_time() - start

    times = {}
    for line, begin in zip(truth.lines, begins, strict=False):
        firsts = accumulate((len(truth.words[place]) + 1 for place in line), initial=begin + 1)
        for place, first in zip(line, firsts, strict=False):
            times[place] = timings[first], timings[first + len(truth.words[place]) - 1] + model.frame_shift

    def stretches(threshold):
        """Sentences that score under it, and the stretches between sentences in which letters are heard."""
        low = [
            (a, b, n.start, n.stop)
            for (a, b, s), n in zip(segments, truth.lines, strict=True)
            if s < threshold
        ]
        heard = np.cumsum(scores.argmax(axis=1) != model.phones.blank)
        frames = (np.array(segments)[:, :2] / model.frame_shift).astype(int).clip(0, len(heard) - 1)
        between = np.flatnonzero(heard[frames[1:, 0]] - heard[frames[:-1, 1]] >= 8)
        return low + [(segments[n][1], segments[n + 1][0], 0, 0) for n in between]

    def merit(found):
        kinds, false = listed(truth, found)
        return sum(count for count, _ in kinds.values()) - false

    return times, max(map(stretches, PEER_THRESHOLDS), key=merit), seconds


def row(name, truth, times, stretches, seconds):
    kinds, false = listed(truth, stretches)
    found, total = np.sum(list(kinds.values()), axis=0)
    return (
        name,
        f"{100 * placed(truth, times):.1f}",
        f"{100 * found / max(1, total):.1f}",
        f"{false}/{len(stretches)}",
        f"{100 * accused(truth, stretches):.1f}",
        f"{truth.seconds / seconds:.0f}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("data", nargs="+")
    parser.add_argument("--lexicon")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--peer", action="store_true", help="also run ctc-segmentation on a CTC model's scores"
    )
    parser.add_argument("--free-blanks", action="store_true", help="and again, with blanks that cost nothing")
    options = parser.parse_args()
    model, utterances = govor.load_model(options.model), govor.read_corpus(options.data)
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder)
        truth = faulty_recording(utterances, data, model.frame_shift, options.seed)
        rows = [row("govor", truth, *ours(model, data, options.lexicon))]
        for name, free in (("", False), (", free blanks", True))[: options.peer + options.free_blanks]:
            rows.append(row(f"ctc-segmentation{name}", truth, *peer(model, data, truth, free)))
    print(f"{truth.seconds / 60:.0f} minutes, {len(truth.words)} words\n")
    headings = "placed, %", "faults listed, %", "false", "right words listed, %"
    print(markdown_table(("aligner", *headings, "times real time"), rows))


if __name__ == "__main__":
    main()
