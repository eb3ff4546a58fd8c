"""Small Vosk folders, with graphs that Kaldi's and OpenFst's own programs compile."""

import itertools
import shutil

import numpy as np
import pytest
from kaldi_made.programs import kaldi
from toy import make_lexicon

import govor
from govor.acoustic.hmm.defaults import CHAIN_DEFAULTS
from govor.acoustic.hmm.phones import POSITION_MARKS, PhoneTable
from govor.acoustic.hmm.precomputed import PrecomputedScoresModel
from govor.acoustic.hmm.transitions import HmmState, TransitionModel
from govor.acoustic.hmm.transitions_file import transitions_bytes
from govor.acoustic.hmm.tree import PDF_CLASS, ContextTree, Split, Table, tree_bytes
from govor.compat.kaldi.fsts import write_fsts

needs_kaldi = pytest.mark.skipif(not shutil.which("make-h-transducer"), reason="needs Kaldi's programs")

# Determinising a faulty graph never ends. Look-ahead and ngram FSTs need the plugins of Kaldi's own OpenFst.
PREAMBLE = """
ulimit -v 2000000 -t 20
programs=$(dirname "$(command -v make-h-transducer)")
export PATH=$programs:$PATH LD_LIBRARY_PATH=$programs/../lib/fst:${LD_LIBRARY_PATH:-}
"""
KINDS = {"": "nonword", "_B": "begin", "_E": "end", "_I": "internal", "_S": "singleton"}
WORDS = [f"w{number}" for number in range(25)]


def chain_model(rng, width, positions):
    """Its pdfs depend at random on the left neighbour, and with a `width` of 3 on the right one too."""
    marks = POSITION_MARKS if positions else [""]
    names = ["SIL"] * positions + [phone + mark for phone in ("SIL", *"abcd") for mark in marks]
    pdfs = itertools.count()

    def question(keys):
        if not keys:
            return next(pdfs)
        values = frozenset(np.flatnonzero(rng.random(len(names) + 1) < 0.5).tolist()) - {1} | {0}
        return Split(keys[0], values, question(keys[1:]), question(keys[1:]))

    roots = {name: Table(PDF_CLASS, (question([0, 2][: width - 1]), question([0]))) for name in "Sabcd"}
    tree = ContextTree(Table(1, (None, *(roots[name[0]] for name in names))), width, 1)
    shapes = dict.fromkeys(range(1, len(names) + 1), (HmmState(0, 1, (0, 1), (0.5, 0.5)),))
    transitions = TransitionModel.untrained(shapes, tree)
    return PrecomputedScoresModel(PhoneTable(names, "SIL"), tree, transitions, 0.03, CHAIN_DEFAULTS)


def write_vosk(
    folder,
    seed=0,
    width=2,
    positions=True,
    pauses=False,
    grammar="const",
    order=3,
    loop_scale=1.0,
    lexicon=None,
):
    """Makes `folder`/vosk, and returns the model, lexicon and LM that it is compiled from.

    `grammar` is the type of Gr.fst, or "HCLG" for a large model.
    """
    rng = np.random.default_rng(seed)
    model = chain_model(rng, width, positions)
    lexicon = lexicon or make_lexicon(rng, WORDS, "abcd", 3, (1, 2, 3, 5), silence_model=pauses)
    sentences = [WORDS, *(rng.choice(WORDS, rng.integers(1, 6)) for _ in range(40))]
    (folder / "text").write_text("".join(" ".join(each) + "\n" for each in sentences))
    lm = govor.build_lm(
        [folder / "text"], govor.TextOptions(), govor.LmOptions(order=order, vocab_type="closed")
    )
    govor.save_lm(lm, folder / "lm.arpa")
    write_fsts(model, folder, lexicon=lexicon, lm=lm)
    (folder / "tree").write_bytes(b"\0B" + tree_bytes(model.tree))

    vosk = folder / "vosk"
    for name in "am", "conf", "graph/phones", "rescore":
        (vosk / name).mkdir(parents=True)
    (vosk / "am/final.mdl").write_bytes(b"\0B" + transitions_bytes(model.transitions))
    (vosk / "conf/model.conf").write_text("--beam=10.0\n--frame-subsampling-factor=3\n")
    shutil.copy(folder / "phones.txt", vosk / "graph")
    shutil.copy(folder / "words.txt", vosk / "graph")
    if positions:
        rows = (f"{n} {KINDS[name[-2:] * (n > 1)]}\n" for n, name in enumerate(model.phones.names, 1))
        (vosk / "graph/phones/word_boundary.int").write_text("".join(rows))

    def run(script):
        kaldi(PREAMBLE + script, folder)

    large = grammar == "HCLG"
    # Without G, the loop for #0 can be taken for ever while a triphone's right neighbour is still open.
    determinise = "fstdeterminizestar" if large or width == 2 else "cat"
    run(f"""
        arpa2fst --disambig-symbol=#0 --read-symbol-table=words.txt lm.arpa G.fst
        {"fsttablecompose L_disambig.fst G.fst" if large else "cat L_disambig.fst"} | fstdeterminizestar |
          fstcomposecontext --context-size={width} --central-position=1 \\
            --read-disambig-syms=phones/disambig.int ilabels | fstarcsort > CL.fst
        make-h-transducer --disambig-syms-out=disambig.int ilabels tree vosk/am/final.mdl H.fst
        fsttablecompose H.fst CL.fst | {determinise} |
          {"fstrmsymbols disambig.int | fstrmepslocal | fstminimizeencoded" if large else "cat"} |
          add-self-loops --disambig-syms=disambig.int --self-loop-scale={loop_scale} \\
            vosk/am/final.mdl > HCL.fst
    """)
    if large:
        run("fstconvert --fst_type=const HCL.fst vosk/graph/HCLG.fst; cp G.fst vosk/rescore")
        return model, lexicon, lm
    run("""fstarcsort --sort_type=olabel HCL.fst |
        fstconvert --fst_type=olabel_lookahead --save_relabel_opairs=relabel > vosk/graph/HCLr.fst""")
    if grammar == "ngram":  # as released models have it: an acceptor that holds its renumbered words
        new = dict(map(str.split, (folder / "relabel").read_text().splitlines())) | {"0": "0"}
        old = map(str.split, (folder / "words.txt").read_text().splitlines())
        (folder / "new.txt").write_text("".join(f"{word} {new[n]}\n" for word, n in old if n in new))
        run("""fstrelabel --relabel_opairs=relabel G.fst | fstproject --project_type=output | fstarcsort |
            fstsymbols --isymbols=new.txt --osymbols=new.txt | fstconvert --fst_type=ngram > vosk/graph/Gr.fst
            rm vosk/graph/words.txt""")
    else:
        run(
            f"fstrelabel --relabel_ipairs=relabel G.fst | fstconvert --fst_type={grammar} > vosk/graph/Gr.fst"
        )
    return model, lexicon, lm
