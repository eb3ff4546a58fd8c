"""Decoding with a chain model: govor against ivector-extract-online2 and nnet3-latgen-faster.

    python benchmarks/chain_speed.py MODEL LEXICON LM DATA WORK [--every N]

MODEL holds ivector_extractor/, DATA has features, and Kaldi's programs are on the PATH. Both decoders are
timed as whole commands. Compiling Kaldi's graph, which WORK keeps, and scoring its lattices are not timed.
"""

import argparse
import os
import subprocess
from pathlib import Path

from curves import Run, pruning_options, table
from whole_command import measured, timed

import govor
from govor.kaldi.archive import load_matrix, write_archive
from govor.kaldi.symbols import read_symbols
from govor.scoring.transcripts import read_transcripts
from govor.scoring.wer import score

KALDI_BEAMS = "13/7000/2", "11/3000/2", "10/3000/2", "9/2000/1", "8/1000/1"
"""Beam, active states and lattice beam. The third is Vosk's. Kaldi's recipes take a far slower 15/7000/6."""
OUR_BEAMS = "8/500", "7/400", "6.5/300", "6/200"

# What utils/mkgraph.sh --self-loop-scale 1.0 does for a left-biphone tree.
MAKE_GRAPH = """
fstarcsort --sort_type=olabel lang/L_disambig.fst | fsttablecompose - lang/G.fst |
  fstdeterminizestar --use-log=true | fstminimizeencoded | fstpushspecial |
  fstcomposecontext --context-size=2 --central-position=1 \
    --read-disambig-syms=lang/phones/disambig.int ilabels |
  fstarcsort --sort_type=ilabel > CLG.fst
make-h-transducer --disambig-syms-out=disambig_tid.int ilabels model/tree model/final.mdl |
  fsttablecompose - CLG.fst | fstdeterminizestar --use-log=true | fstrmsymbols disambig_tid.int |
  fstrmepslocal | fstminimizeencoded | add-self-loops --self-loop-scale=1.0 --reorder=true model/final.mdl |
  fstconvert --fst_type=const > graph.tmp
mv graph.tmp HCLG.fst
"""
EXTRACT = """
cd model/ivector_extractor
ivector-extract-online2 --config=ivector_extractor.conf "ark:$OLDPWD/data/spk2utt" \
  "ark:$OLDPWD/data/feats.ark" "ark:$OLDPWD/ivectors.ark"
"""
DECODE = """
nnet3-latgen-faster --online-ivectors=ark:ivectors.ark --online-ivector-period=10 --frames-per-chunk=150 \
  --frame-subsampling-factor=3 --acoustic-scale=1.0 --beam={} --max-active={} --lattice-beam={} \
  --allow-partial=true model/final.mdl HCLG.fst ark:data/feats.ark ark:lattices.ark
"""
BEST_PATHS = """
lattice-scale --inv-acoustic-scale={} ark:lattices.ark ark:- |
  lattice-add-penalty --word-ins-penalty={} ark:- ark:- | lattice-best-path ark:- ark,t:best.txt
"""


def kaldi(script: str, work: Path) -> float:
    """CPU seconds. With a threaded BLAS, Kaldi would burn several times as many in waiting."""
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
    with (work / "kaldi.log").open("a") as log:
        return measured("bash", "-euo", "pipefail", "-c", script, cwd=work, stderr=log, env=one_thread).cpu


def write_data(corpus: govor.Corpus, folder: Path) -> float:
    """Returns the seconds of speech."""
    features = {each.id: load_matrix(each.features, each.id) for each in corpus}
    write_archive(folder / "feats.ark", features)
    lines = (f"{name} {' '.join(each.id for each in said)}\n" for name, said in corpus.by_speaker().items())
    (folder / "spk2utt").write_text("".join(lines), "utf-8")
    return sum(map(len, features.values())) / 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("model", "lexicon", "lm", "data", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--every", type=int, default=1, help="use every Nth utterance")
    parser.add_argument("--kaldi-beams", nargs="+", default=KALDI_BEAMS)
    parser.add_argument("--kaldi-weights", nargs=2, default=(1.2, -1), help="LM weight and word penalty")
    parser.add_argument("--beams", nargs="*", default=OUR_BEAMS, help="govor's, besides its defaults")
    args = parser.parse_args()
    work, inputs = args.work, ("--lexicon", args.lexicon, "--lm", args.lm)
    corpus = govor.read_corpus(args.data)[:: args.every]
    seconds, reference = write_data(corpus, work / "data"), {each.id: each.words for each in corpus}
    if not (work / "HCLG.fst").exists():
        (work / "model").unlink(missing_ok=True)
        (work / "model").symlink_to(args.model.resolve())
        subprocess.run(["govor", "kaldi", "fsts", args.model, *inputs, "-o", work / "lang"], check=True)
        print(f"Kaldi's graph took {kaldi(MAKE_GRAPH, work):.0f} s\n")
    words = {str(number): word for word, number in read_symbols(work / "lang/words.txt").items()}

    ivectors, peers, ours = kaldi(EXTRACT, work), [], []
    for beams in args.kaldi_beams:
        cpu = ivectors + kaldi(DECODE.format(*beams.split("/")), work)
        kaldi(BEST_PATHS.format(*args.kaldi_weights), work)
        rows = map(str.split, (work / "best.txt").read_text("utf-8").splitlines())
        found = {key: tuple(map(words.get, said)) for key, *said in rows}
        peers.append(Run("Kaldi 5.5", beams, score(reference, found).wer, cpu))
    command = "decode", args.model, work / "data/feats.ark", *inputs, "--jobs", 1, "-o", work / "govor"
    timed(*command, *pruning_options("5/50"))  # fills the cache
    for beams in ("defaults", *args.beams):
        cpu = timed(*command, *pruning_options(beams)).cpu
        ours.append(Run("govor", beams, score(reference, read_transcripts(work / "govor/text")).wer, cpu))
    print(table(peers, ours, seconds))


if __name__ == "__main__":
    main()
