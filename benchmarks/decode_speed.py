"""Time `govor decode` against Kaldi's decoder, on one core and in one run.

    python benchmarks/decode_speed.py KALDI DATA OUT

KALDI holds model/, lexicon/lexiconp.txt, bigram.arpa.gz, lang/words.txt, and HCLG-pdf.fst.xz compiled from
them. DATA is a transcribed data directory. It prints Markdown, and draws OUT/wer-against-time.svg.
Needs the `benchmarks` extra. govor is timed as a whole command; the peer only for scoring and search.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import kaldi_peer
from matplotlib.figure import Figure

import govor
from govor.corpus.archive import write_archive
from govor.corpus.features import load_features
from govor.scoring.report import markdown_table
from govor.scoring.transcripts import read_transcripts
from govor.search.options import HMM_MAX_ACTIVE, Pruning

LM_WEIGHT, WORD_PENALTY = 14, -1
PEER_PRUNING = (13, 5000), (11, 2000), (9, 1000)
OUR_RUNS = (
    ("max", Pruning.beam, HMM_MAX_ACTIVE),
    ("max", 10, 2500),
    ("max", 9, 1500),
    ("sum", Pruning.beam, HMM_MAX_ACTIVE),
)


class Run(NamedTuple):
    decoder: str
    pruning: str
    wer: float
    seconds: float
    megabytes: float | None = None


def timed_decode(kaldi: Path, data: Path, out: Path, *options: object) -> tuple[float, float]:
    """CPU seconds and peak megabytes of the whole command."""
    inputs = (
        kaldi / "model",
        data,
        "--lexicon",
        kaldi / "lexicon/lexiconp.txt",
        "--lm",
        kaldi / "bigram.arpa.gz",
    )
    weights = (
        "--lm-weight",
        LM_WEIGHT,
        "--word-penalty",
        WORD_PENALTY,
        "--variant-bonus",
        1,
    )  # as in the graph
    words = sys.executable, "-m", "govor", "decode", *inputs, *weights, *options, "-o", out
    _, status, usage = os.wait4(subprocess.Popen(list(map(str, words))).pid, 0)
    if status:
        sys.exit("govor decode failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def draw(runs: list[Run], audio_seconds: float, path: Path) -> None:
    figure = Figure(figsize=(6, 3.6), layout="tight")
    axes = figure.subplots()
    for decoder in dict.fromkeys(run.decoder for run in runs):
        points = [(run.seconds / audio_seconds, run.wer) for run in runs if run.decoder == decoder]
        axes.plot(*zip(*points, strict=True), "o-", label=decoder)
    axes.set(xscale="log", xlabel="CPU time / audio time", ylabel="WER, %")
    axes.legend()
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

    bound = model.bind(corpus, jobs=1)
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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in "kaldi", "data", "out":
        parser.add_argument(name, type=Path)
    main(**vars(parser.parse_args()))
