"""Time `govor decode` against Kaldi's decoder, on one core and in one run.

    python benchmarks/decode_speed.py KALDI DATA OUT

KALDI holds model/, lexicon/lexiconp.txt, bigram.arpa.gz, lang/words.txt, and HCLG-pdf.fst.xz compiled from
them. DATA is a transcribed data directory. It prints Markdown, and draws OUT/wer-against-time.svg.
Needs the `benchmarks` extra. govor is timed as a whole command; the peer only for scoring and search.
"""

import os

from govor.acoustic.defaults import GMM_DEFAULTS

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import gc
import time
from itertools import product
from operator import truediv
from pathlib import Path
from typing import NamedTuple

import kaldi_peer
import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from whole_command import timed

import govor
from govor.corpus.features import load_features
from govor.kaldi.archive import write_archive
from govor.scoring.report import markdown_table
from govor.scoring.transcripts import read_transcripts
from govor.search.decoder import Decoder
from govor.search.options import Pruning

LM_WEIGHT, WORD_PENALTY = 14, -1  # the peer's best on dev; govor keeps its default penalty
PEER_PRUNING = (13, 5000), (11, 2000), (9, 1000), (8, 500)
OUR_RUNS = (
    ("sum", Pruning.beam, GMM_DEFAULTS.max_active),
    ("sum", 10, 1000),
    ("sum", 9, 500),
    ("sum", 8, 250),
    ("max", Pruning.beam, GMM_DEFAULTS.max_active),
)


class Run(NamedTuple):
    decoder: str
    pruning: str
    wer: float
    seconds: float
    megabytes: float | None = None


def timed_decode(kaldi: Path, data: Path, out: Path, *options: object) -> tuple[float, float]:
    """CPU seconds and peak megabytes of the whole command."""
    inputs = "--lexicon", kaldi / "lexicon/lexiconp.txt", "--lm", kaldi / "bigram.arpa.gz"
    words = "decode", kaldi / "model", data, *inputs, "--lm-weight", LM_WEIGHT, *options, "-o", out
    cost = timed(*words, statuses=(0,))
    return cost.cpu, cost.megabytes


def parts_of_start_up(kaldi: Path) -> tuple[float, float]:
    """CPU seconds from a lexicon's file to a search that is ready, and to load the model and the LM."""
    gc.set_threshold(200_000)  # as the command does
    started = time.process_time()
    model, lm = govor.load_model(kaldi / "model"), govor.load_lm(kaldi / "bigram.arpa.gz")
    loaded = time.process_time()
    lexicon = govor.read_lexicon(kaldi / "lexicon/lexiconp.txt")
    Decoder(model, lexicon, lm, "sum", govor.Weights(), Pruning()).begin(0)
    return time.process_time() - loaded, loaded - started


def sum_against_max(kaldi: Path, model, bound, corpus) -> float:
    """The two modes take turns on each utterance, so that the machine's drift falls on both alike."""
    inputs = govor.read_lexicon(kaldi / "lexicon/lexiconp.txt"), govor.load_lm(kaldi / "bigram.arpa.gz")
    seconds = {Decoder(model, *inputs, mode, govor.Weights(), Pruning()): 0.0 for mode in ("sum", "max")}
    for utterance, decoder in product(corpus, seconds):
        started = time.process_time()
        decoder.decode(bound(utterance))
        seconds[decoder] += time.process_time() - started
    return truediv(*seconds.values())


def scoring_speed(model, bound, corpus) -> tuple[float, float]:
    """GFLOPS in our Gaussian scoring, and in a large single-precision matrix product by numpy's BLAS."""
    scores = [bound(each) for each in corpus[:50]]
    started = time.process_time()
    frames = sum(len(each.matrix()) for each in scores)
    ours = 4 * frames * model.gmms.means.size / (time.process_time() - started)  # two multiply-adds each
    square, started = np.ones((3000, 3000), np.float32), time.process_time()
    square @ square
    return ours / 1e9, 2 * len(square) ** 3 / (time.process_time() - started) / 1e9


def draw(runs: list[Run], audio_seconds: float, path: Path) -> None:
    figure = Figure(figsize=(6, 3.6), layout="tight")
    axes = figure.subplots()
    for decoder in dict.fromkeys(run.decoder for run in runs):
        points = [(run.seconds / audio_seconds, run.wer) for run in runs if run.decoder == decoder]
        axes.plot(*zip(*points, strict=True), "o-", label=decoder)
    axes.set(xscale="log", xlabel="CPU time / audio time", ylabel="WER, %")
    axes.legend()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def main(kaldi: Path, data: Path, out: Path) -> None:
    corpus, reference = govor.read_corpus(data), read_transcripts(data / "text")
    model = govor.load_model(kaldi / "model")

    # Ours go first: a child's peak memory starts from its parent's, and the peer's graph is large.
    ours = []
    for mode, beam, max_active in OUR_RUNS:
        cost = timed_decode(kaldi, data, out, "--mode", mode, "--beam", beam, "--max-active", max_active)
        wer = govor.score(reference, read_transcripts(out / "text")).wer
        ours.append(Run(f"govor {mode}", f"{beam:g} / {max_active}", wer, *cost))
    write_archive(out / "ten-frames.ark", [("one", load_features(corpus[0], None)[:10])])
    start_up, _ = timed_decode(kaldi, out / "ten-frames.ark", out / "start-up")
    new_lexicon, loading = parts_of_start_up(kaldi)

    bound = model.bind(corpus, jobs=1)
    our_gflops, blas_gflops = scoring_speed(model, bound, corpus)
    sum_ratio = sum_against_max(kaldi, model, bound, corpus)
    matrices, scoring = kaldi_peer.score_frames(model.gmms, [bound.features(each) for each in corpus])
    graph = kaldi_peer.load_graph(kaldi / "HCLG-pdf.fst.xz", WORD_PENALTY)
    words = kaldi_peer.read_words(kaldi / "lang/words.txt")
    peers = []
    for beam, max_active in PEER_PRUNING:
        found, searching = kaldi_peer.search(graph, matrices, LM_WEIGHT, beam, max_active)
        text = {each.id: [words[n] for n in numbers] for each, numbers in zip(corpus, found, strict=True)}
        peers.append(
            Run("peer", f"{beam} / {max_active}", govor.score(reference, text).wer, scoring + searching)
        )

    audio_seconds = sum(map(len, matrices)) * model.frame_shift
    draw(peers + ours, audio_seconds, out / "wer-against-time.svg")
    header = (
        "decoder",
        "beam / active states",
        "WER, %",
        "CPU time / the peer's",
        "CPU / audio time",
        "peak MB",
    )
    rows = [
        (
            *run[:2],
            f"{run.wer:.2f}",
            f"{run.seconds / peers[0].seconds:.3f}",
            f"{run.seconds / audio_seconds:.3f}",
            f"{run.megabytes:.0f}" if run.megabytes else "",
        )
        for run in peers + ours
    ]
    print(markdown_table(header, rows, labels=2))
    print(f"\nScoring is {scoring / peers[0].seconds:.0%} of the peer's time at its widest beam.")
    print(f"The whole command on ten frames, which is all start-up, takes {start_up:.2f} s of CPU.")
    print(f"A changed lexicon takes {new_lexicon:.2f} s of that; the model and the LM take {loading:.2f} s.")
    print(f"Taking turns, sum costs {sum_ratio:.2f} times what max does.")
    print(f"Our scoring does {our_gflops:.0f} GFLOPS, and a large matrix product {blas_gflops:.0f}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in "kaldi", "data", "out":
        parser.add_argument(name, type=Path)
    main(**vars(parser.parse_args()))
