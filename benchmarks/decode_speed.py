"""Time `govor decode` with a GMM against two of Kaldi's decoders, on one core and in one run.

    python benchmarks/decode_speed.py KALDI DATA OUT [--every N]

KALDI holds model/, lexicon/lexiconp.txt, bigram.arpa.gz, lang/words.txt, and HCLG-pdf.fst.xz compiled from
them. DATA is a transcribed data directory. It prints Markdown, and draws OUT/wer-against-time.svg.
Needs the `benchmarks` extra, and Kaldi's gmm-decode-faster on the PATH.

govor and gmm-decode-faster are timed as whole commands, the latter on features that are already transformed.
kaldi-decoder has no command, so only its scoring and search are timed. The peers get their graph ready
made, and govor its start-up cache.
"""

import argparse
import os
import subprocess
from pathlib import Path
from typing import NamedTuple

import kaldi_peer
from curves import seconds_at
from matplotlib import rc_context
from matplotlib.figure import Figure
from whole_command import measured, timed

import govor
from govor.corpus.features import load_features
from govor.files.atomic import write_lines
from govor.kaldi.archive import write_archive
from govor.parallel.cores import one_blas_thread
from govor.scoring.report import markdown_table
from govor.scoring.transcripts import read_transcripts

LM_WEIGHT, WORD_PENALTY = 14, -1  # the peers' best on dev; govor keeps its defaults
PEER_PRUNING = (13, 5000), (11, 2000), (9, 1000), (8, 500)
OUR_PRUNING = None, (12, 3000), (10, 1200), (9, 600), (8, 300)


class Run(NamedTuple):
    decoder: str
    pruning: tuple[int, int] | None
    wer: float
    seconds: float


def our_runs(kaldi: Path, data: Path, out: Path, reference) -> list[Run]:
    inputs = "--lexicon", kaldi / "lexicon/lexiconp.txt", "--lm", kaldi / "bigram.arpa.gz"
    timed("decode", kaldi / "model", data, *inputs, "--max-active", 10, "-o", out)  # fills the cache
    runs = []
    for pruning in OUR_PRUNING:
        options = ("--beam", pruning[0], "--max-active", pruning[1]) if pruning else ()
        cost = timed("decode", kaldi / "model", data, *inputs, *options, "-o", out, statuses=(0,))
        runs.append(
            Run("govor", pruning, govor.score(reference, read_transcripts(out / "text")).wer, cost.cpu)
        )
    return runs


def peer_runs(kaldi: Path, model, features: dict, out: Path, reference) -> list[Run]:
    with one_blas_thread():
        matrices, scoring = kaldi_peer.score_frames(model.gmms, list(features.values()))
    graph = kaldi_peer.load_graph(kaldi / "HCLG-pdf.fst.xz", WORD_PENALTY)
    kaldi_peer.write_kaldi_graph(graph, model.transitions, out / "HCLG.fst")
    write_archive(out / "transformed.ark", features)
    words, runs = kaldi_peer.read_words(kaldi / "lang/words.txt"), []

    def wer(found) -> float:
        return govor.score(reference, {key: [words[int(n)] for n in each] for key, each in found}).wer

    for beam, max_active in PEER_PRUNING:
        found, searching = kaldi_peer.search(graph, matrices, LM_WEIGHT, beam, max_active)
        runs.append(
            Run(
                "kaldi-decoder",
                (beam, max_active),
                wer(zip(features, found, strict=True)),
                scoring + searching,
            )
        )
        options = f"--beam={beam}", f"--max-active={max_active}", f"--acoustic-scale={1 / LM_WEIGHT}"
        files = (
            kaldi / "model/final.mdl",
            out / "HCLG.fst",
            f"ark:{out}/transformed.ark",
            f"ark,t:{out}/words",
        )
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # idle BLAS threads would count against it
        cost = measured("gmm-decode-faster", *options, *files, stderr=subprocess.DEVNULL, env=one_thread)
        rows = map(str.split, (out / "words").read_text().splitlines())
        runs.append(Run("gmm-decode-faster", (beam, max_active), wer((r[0], r[1:]) for r in rows), cost.cpu))
    return sorted(runs, key=lambda run: run.decoder, reverse=True)


def draw(curves: dict[str, list[tuple[float, float]]], audio_seconds: float, path: Path) -> None:
    figure = Figure(figsize=(6, 3.6), layout="tight")
    axes = figure.subplots()
    for decoder, curve in curves.items():
        axes.plot(
            *zip(*sorted((seconds / audio_seconds, wer) for seconds, wer in curve), strict=True),
            "o-",
            label=decoder,
        )
    axes.set(xscale="log", xlabel="CPU time / audio time", ylabel="WER, %")
    axes.legend()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def main(kaldi: Path, data: Path, out: Path, every: int) -> None:
    corpus, model = list(govor.read_corpus(data))[::every], govor.load_model(kaldi / "model")
    reference, data = {each.id: each.words for each in corpus}, out / "data"
    write_archive(
        data / "feats.ark", {each.id: load_features(each, None) for each in corpus}, data / "feats.scp"
    )
    write_lines(data / "utt2spk", (f"{each.id} {each.speaker}" for each in corpus))
    bound = model.bind(govor.read_corpus(data), jobs=1)
    features = {each.id: bound.features(each) for each in corpus}
    audio_seconds = sum(map(len, features.values())) * model.frame_shift

    ours, peers = (
        our_runs(kaldi, data, out / "govor", reference),
        peer_runs(kaldi, model, features, out, reference),
    )
    curves: dict[str, list[tuple[float, float]]] = {}
    for run in peers + ours:
        curves.setdefault(run.decoder, []).append((run.seconds, run.wer))
    draw(curves, audio_seconds, out / "wer-against-time.svg")

    def row(run: Run) -> tuple[str, ...]:
        equal = run.decoder != "govor" and seconds_at(run.wer, curves["govor"])
        return (
            run.decoder,
            "{} / {}".format(*run.pruning) if run.pruning else "defaults",
            f"{run.wer:.2f}",
            f"{run.seconds / audio_seconds:.3f}",
            f"{run.seconds / ours[0].seconds:.1f}",
            f"{run.seconds / equal:.1f}" if equal else "",
        )

    ratios = "time / govor's on defaults", "time / govor's at this WER"
    header = "decoder", "beam / active states", "WER, %", "CPU time / audio time", *ratios
    print(markdown_table(header, list(map(row, peers + ours)), labels=2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in "kaldi", "data", "out":
        parser.add_argument(name, type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="Take every Nth utterance.")
    main(**vars(parser.parse_args()))
