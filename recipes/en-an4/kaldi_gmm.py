"""kaldi_gmm.py TRAIN DEV TEST LEXICON LM OUT: Kaldi trains triphones on deltas, and decodes with them.

conda-forge has Kaldi's programs and not its scripts, so this calls the programs. The model goes to OUT/model.
OUT/test.txt is the transcript at the weights that are best on DEV. Each program's messages go to OUT/log.
"""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from itertools import product
from math import log
from pathlib import Path

import soundfile

import govor
from govor.corpus.audio import load_audio
from govor.files.atomic import write_lines
from govor.scoring.transcripts import read_transcripts

RATE = 16_000
ALIGNING = "--transition-scale=1 --self-loop-scale=0.1 --acoustic-scale=0.1 --beam=10 --retry-beam=40"
LEAVES, GAUSSIANS = 300, 2400
LM_WEIGHTS, WORD_PENALTIES = range(8, 25, 2), (-2, -1, 0, 1, 2)


def kaldi(*steps: str) -> str:
    """Runs the steps as a pipeline, and gives its output."""
    with Path("log").open("a") as messages:
        command = ["bash", "-o", "pipefail", "-c", " | ".join(steps)]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=messages, text=True)
    if done.returncode:
        sys.exit(f"{command[-1]} failed: see {Path('log').resolve()}")
    return done.stdout


def write_symbols(name: str, symbols: list[str]) -> None:
    write_lines(Path(name), (f"{symbol} {number}" for number, symbol in enumerate(["<eps>", *symbols])))


def hmm(phones: range, states: int) -> str:
    chain = "".join(
        f"<State> {n} <PdfClass> {n} <Transition> {n} 0.75 <Transition> {n + 1} 0.25 </State> "
        for n in range(states)
    )
    ids = " ".join(map(str, phones))
    return (
        f"<TopologyEntry> <ForPhones> {ids} </ForPhones> {chain} <State> {states} </State> </TopologyEntry>"
    )


def write_language(lexicon: Path) -> None:
    """Symbols, HMMs and L.fst. A pause is as likely as none. Each entry ends in a disambiguation symbol."""
    entries = [line.split() for line in lexicon.read_text().splitlines()]
    phones = ["SIL", *sorted({phone for _, *form in entries for phone in form})]
    half, homophones = log(2), Counter()
    arcs = [f"0 1 <eps> <eps> {half}", f"0 2 <eps> <eps> {half}", "2 1 SIL <eps>", "1 1 #0 #0"]
    free = 3
    for word, *form in entries:
        homophones[tuple(form)] += 1
        state = 1
        for phone in form:
            arcs.append(f"{state} {free} {phone} {word if state == 1 else '<eps>'}")
            state, free = free, free + 1
        arcs += [f"{state} {end} #{homophones[tuple(form)]} <eps> {half}" for end in (1, 2)]
    marks = [f"#{number}" for number in range(max(homophones.values()) + 1)]
    write_symbols("model/phones.txt", phones + marks)
    write_symbols("words.txt", [*sorted({word for word, *_ in entries}), "#0", "<s>", "</s>"])
    write_lines(Path("marks.int"), (str(len(phones) + 1 + number) for number in range(len(marks))))
    write_lines(Path("sets.int"), map(str, range(1, len(phones) + 1)))
    write_lines(Path("roots.int"), (f"shared split {number}" for number in range(1, len(phones) + 1)))
    write_lines(
        Path("topo"), ["<Topology>", hmm(range(1, 2), 5), hmm(range(2, len(phones) + 1), 3), "</Topology>"]
    )
    write_lines(Path("L.txt"), [*arcs, "1"])
    kaldi(
        "fstcompile --isymbols=model/phones.txt --osymbols=words.txt L.txt",
        "fstarcsort --sort_type=olabel > L.fst",
    )


def write_features(name: str, corpus: govor.Corpus) -> None:
    """MFCCs less each speaker's mean, and their deltas."""
    Path("wav").mkdir(exist_ok=True)
    for utterance in corpus:
        soundfile.write(f"wav/{utterance.id}.wav", load_audio(utterance, RATE), RATE, "PCM_16")
    write_lines(Path("wav.scp"), (f"{utterance.id} wav/{utterance.id}.wav" for utterance in corpus))
    write_lines(Path("utt2spk"), (f"{utterance.id} {utterance.speaker}" for utterance in corpus))
    speakers = corpus.by_speaker().items()
    write_lines(Path("spk2utt"), (" ".join([speaker, *(u.id for u in own)]) for speaker, own in speakers))
    kaldi("compute-mfcc-feats --config=model/mfcc.conf scp:wav.scp ark,scp:mfcc.ark,mfcc.scp")
    kaldi("compute-cmvn-stats --spk2utt=ark:spk2utt scp:mfcc.scp ark,scp:cmvn.ark,cmvn.scp")
    kaldi(
        "apply-cmvn --utt2spk=ark:utt2spk scp:cmvn.scp scp:mfcc.scp ark:-", f"add-deltas ark:- ark:{name}.ark"
    )


def compile_graphs() -> None:
    kaldi(
        "compile-train-graphs --read-disambig-syms=marks.int model/tree model/final.mdl L.fst"
        " ark:train.int ark:graphs"
    )


def reestimate(rounds: int, first: int, last: int) -> None:
    """Viterbi training, from the alignments at hand. The Gaussians grow from ``first`` to ``last``."""
    for done in range(rounds):
        size = min(last, first + (last - first) * done // (rounds - 5))
        kaldi("gmm-acc-stats-ali model/final.mdl ark:train.ark ark:ali counts")
        kaldi(f"gmm-est --mix-up={size} --power=0.25 model/final.mdl counts model/final.mdl")
        if done < 4 or done % 3 == 0:
            kaldi(f"gmm-align-compiled {ALIGNING} model/final.mdl ark:graphs ark:train.ark ark:ali")


def train() -> None:
    kaldi("gmm-init-mono --train-feats=ark:train.ark topo 39 model/final.mdl model/tree")
    compile_graphs()
    kaldi("align-equal-compiled ark:graphs ark:train.ark ark:ali")
    reestimate(25, 120, 600)
    kaldi("acc-tree-stats --ci-phones=1 model/final.mdl ark:train.ark ark:ali tree-counts")
    kaldi("cluster-phones tree-counts sets.int questions.int")
    kaldi("compile-questions topo questions.int questions")
    kaldi(f"build-tree --max-leaves={LEAVES} tree-counts roots.int questions topo model/tree")
    Path("model/final.mdl").replace("monophones.mdl")
    Path("ali").replace("monophones.ali")
    kaldi("gmm-init-model model/tree tree-counts topo model/final.mdl")
    kaldi("convert-ali monophones.mdl model/final.mdl model/tree ark:monophones.ali ark:ali")
    compile_graphs()
    reestimate(20, LEAVES, GAUSSIANS)


def compile_decoding_graph(lm: Path) -> None:
    shutil.copy(lm, "lm.arpa")
    tighten = "fstdeterminizestar --use-log=true", "fstminimizeencoded"
    kaldi("arpa2fst --disambig-symbol=#0 --read-symbol-table=words.txt lm.arpa G.fst")
    kaldi(
        "fsttablecompose L.fst G.fst",
        *tighten,
        "fstpushspecial",
        "fstcomposecontext --read-disambig-syms=marks.int ilabels",
        "fstarcsort --sort_type=ilabel > CLG.fst",
    )
    kaldi("make-h-transducer --disambig-syms-out=h-marks.int ilabels model/tree model/final.mdl > H.fst")
    kaldi(
        "fsttablecompose H.fst CLG.fst",
        tighten[0],
        "fstrmsymbols h-marks.int",
        "fstrmepslocal",
        tighten[1],
        "add-self-loops --self-loop-scale=0.1 --reorder=true model/final.mdl > HCLG.fst",
    )


def best_paths(name: str, words: list[str], weight: int, penalty: int) -> dict[str, list[str]]:
    lines = kaldi(
        f"lattice-scale --inv-acoustic-scale={weight} ark:{name}.lat ark:-",
        f"lattice-add-penalty --word-ins-penalty={penalty} ark:- ark:-",
        "lattice-best-path ark:- ark,t:-",
    ).splitlines()
    return {key: [words[int(number)] for number in path] for key, *path in map(str.split, lines)}


def main(train_data: Path, dev: Path, test: Path, lexicon: Path, lm: Path, out: Path) -> None:
    (out / "model").mkdir(parents=True, exist_ok=True)
    os.chdir(out)
    write_lines(Path("model/mfcc.conf"), ["--use-energy=false", "--dither=0"])
    write_language(lexicon)
    words = Path("words.txt").read_text().split()[::2]
    for name, data in {"train": train_data, "dev": dev, "test": test}.items():
        write_features(name, govor.read_corpus(data))
    said = read_transcripts(train_data / "text").items()
    write_lines(
        Path("train.int"), (" ".join([key, *(str(words.index(w)) for w in text)]) for key, text in said)
    )
    train()
    compile_decoding_graph(lm)
    for name in "dev", "test":
        options = "--beam=13 --lattice-beam=6 --max-active=7000 --acoustic-scale=0.0833 --allow-partial=true"
        kaldi(f"gmm-latgen-faster {options} model/final.mdl HCLG.fst ark:{name}.ark ark:{name}.lat")
    reference = read_transcripts(dev / "text")
    best = min(
        product(LM_WEIGHTS, WORD_PENALTIES),
        key=lambda weights: govor.score(reference, best_paths("dev", words, *weights)).errors,
    )
    print("Kaldi's LM weight and word penalty:", best, file=sys.stderr)
    Path("version").write_text(re.search(r"\[(\d+\.\d+)", Path("log").read_text())[1])
    write_lines(
        Path("test.txt"), (" ".join([key, *text]) for key, text in best_paths("test", words, *best).items())
    )


if __name__ == "__main__":
    if len(sys.argv) != 7:
        sys.exit(__doc__)
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
