"""Time `govor decode` with a GMM against two of Kaldi's decoders, on one core and in one run.

    python benchmarks/decode_speed.py KALDI DATA OUT [--every N]

KALDI holds model/, lexicon/lexiconp.txt, bigram.arpa.gz, lang/words.txt, and HCLG-pdf.fst.xz compiled from
them. DATA is a transcribed data directory. It prints a Markdown table.
Needs the `benchmarks` extra, and Kaldi's gmm-decode-faster on the PATH.

govor and gmm-decode-faster are timed as whole commands, the latter on features that are already transformed.
kaldi-decoder has no command, so only its scoring and search are timed. The peers get their graph ready
made, and govor its start-up cache.
"""

import argparse
import os
import subprocess
from importlib.metadata import version
from pathlib import Path

import kaldi_peer
from curves import Run, pruning_options, table
from whole_command import measured, timed

import govor
from govor.corpus.features import load_features
from govor.files.atomic import write_lines
from govor.kaldi.archive import write_archive
from govor.parallel.cores import one_blas_thread
from govor.scoring.transcripts import read_transcripts

LM_WEIGHT, WORD_PENALTY = 14, -1  # the peers' best on dev; govor keeps its defaults
PEER_PRUNING = "13/5000", "11/2000", "9/1000", "8/500"
OUR_PRUNING = "defaults", "10/1500", "8/500", "7/300", "6/150"


def our_runs(kaldi: Path, data: Path, out: Path, reference) -> list[Run]:
    inputs = "--lexicon", kaldi / "lexicon/lexiconp.txt", "--lm", kaldi / "bigram.arpa.gz"
    command = "decode", kaldi / "model", data, *inputs, "--jobs", 1, "-o", out
    timed(*command, *pruning_options("4/10"))  # fills the cache
    runs = []
    for pruning in OUR_PRUNING:
        cpu = timed(*command, *pruning_options(pruning), statuses=(0,)).cpu
        runs.append(Run("govor", pruning, govor.score(reference, read_transcripts(out / "text")).wer, cpu))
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

    for pruning in PEER_PRUNING:
        beam, max_active = map(int, pruning.split("/"))
        found, searching = kaldi_peer.search(graph, matrices, LM_WEIGHT, beam, max_active)
        name = f"kaldi-decoder {version('kaldi-decoder')}"
        runs.append(Run(name, pruning, wer(zip(features, found, strict=True)), scoring + searching))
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
        runs.append(Run("gmm-decode-faster", pruning, wer((r[0], r[1:]) for r in rows), cost.cpu))
    return sorted(runs, key=lambda run: run.decoder, reverse=True)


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

    ours = our_runs(kaldi, data, out / "govor", reference)
    print(table(peer_runs(kaldi, model, features, out, reference), ours, audio_seconds))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in "kaldi", "data", "out":
        parser.add_argument(name, type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="Take every Nth utterance.")
    main(**vars(parser.parse_args()))
