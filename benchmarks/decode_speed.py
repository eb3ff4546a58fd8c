"""Time `govor decode` with a GMM against Kaldi's FasterDecoder, on one core and in one run.

    python benchmarks/decode_speed.py KALDI DATA OUT [--every N]

KALDI holds model/, lexicon/lexiconp.txt, bigram.arpa.gz, lang/words.txt, and HCLG-pdf.fst.xz compiled from
them. DATA is a transcribed data directory. It prints a Markdown table.
It needs the `benchmarks` extra.

govor is timed as a whole command, with its cache filled. kaldi-decoder has no command, so only its scoring
and search are timed, on a graph that is ready made. Kaldi's own gmm-decode-faster is slower.
"""

import argparse
from importlib.metadata import version
from pathlib import Path

import kaldi_peer
from curves import Run, pruning_options, table
from whole_command import timed

import govor
from govor.corpus.features import load_features
from govor.files.atomic import write_lines
from govor.kaldi.archive import write_archive
from govor.parallel.cores import one_blas_thread
from govor.scoring.transcripts import read_transcripts

LM_WEIGHT, WORD_PENALTY = 14, -1  # the peer's best on dev; govor keeps its defaults
PEER_PRUNING = "13/5000", "11/2000", "9/1000", "8/500"
OUR_PRUNING = "defaults", "10/2000", "8/500", "7/300", "6/150", "5/80"


def our_runs(kaldi: Path, data: Path, out: Path, reference) -> list[Run]:
    inputs = "--lexicon", kaldi / "lexicon/lexiconp.txt", "--lm", kaldi / "bigram.arpa.gz"
    command = "decode", kaldi / "model", data, *inputs, "--jobs", 1, "-o", out
    timed(*command, *pruning_options("4/10"))  # fills the cache
    runs = []
    for pruning in OUR_PRUNING:
        cpu = timed(*command, *pruning_options(pruning), statuses=(0,)).cpu
        runs.append(Run("govor", pruning, govor.score(reference, read_transcripts(out / "text")).wer, cpu))
    return runs


def peer_runs(kaldi: Path, model, features: dict, reference) -> list[Run]:
    with one_blas_thread():
        matrices, scoring = kaldi_peer.score_frames(model.gmms, list(features.values()))
    graph = kaldi_peer.load_graph(kaldi / "HCLG-pdf.fst.xz", WORD_PENALTY)
    words, runs = kaldi_peer.read_words(kaldi / "lang/words.txt"), []
    for pruning in PEER_PRUNING:
        beam, max_active = map(int, pruning.split("/"))
        found, searching = kaldi_peer.search(graph, matrices, LM_WEIGHT, beam, max_active)
        texts = {key: [words[n] for n in numbers] for key, numbers in zip(features, found, strict=True)}
        name = f"kaldi-decoder {version('kaldi-decoder')}"
        runs.append(Run(name, pruning, govor.score(reference, texts).wer, scoring + searching))
    return runs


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
    print(table(peer_runs(kaldi, model, features, reference), ours, audio_seconds))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in "kaldi", "data", "out":
        parser.add_argument(name, type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="Take every Nth utterance.")
    main(**vars(parser.parse_args()))
