import gzip
import math
import shutil
import subprocess
import sys
from pathlib import Path

import kaldi_native_io
import kaldifst
import numpy as np
import pytest
from click.testing import CliRunner
from samples import LATTICE_TEXT, binary_lattice
from toy import lexicon_of, make_lm, make_model, uniform_lm, write_speech

import govor
from govor.acoustic.gmm.save import save_model
from govor.cli import main
from govor.compat.kaldi import steps
from govor.compat.kaldi.models import ModelOptions
from govor.files.tables import read_table
from govor.kaldi.symbols import read_symbols

pytestmark = pytest.mark.slow


def run(*arguments, status=0):
    result = CliRunner().invoke(main, ["kaldi", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def table(path):
    return {key: row.value.split() for key, row in read_table(path).items()}


@pytest.fixture
def recipe(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    model, lexicon = (
        make_model(rng, "abcdef", (3,), dim=16),
        lexicon_of(x={"abc": 0.8, "fd": 0.2}, y="def", z="ba"),
    )
    save_model(model, tmp_path / "exp")
    write_speech(rng, tmp_path / "data", model, lexicon, 12)
    govor.write_lexicon(lexicon, "dict/lexicon.txt", "plain")
    uniform_lm(tmp_path / "lm.arpa", "xyz")
    run("fsts", "exp", "--lexicon", "dict/lexicon.txt", "--lm", "lm.arpa", "-o", "lang")
    marked = (
        f"{w} {w} {' '.join(map(model.phones.name, model.phones.encode(v.phones)))}\n"
        for w in lexicon
        for v in lexicon[w]
    )
    (tmp_path / "lang/phones/align_lexicon.txt").write_text("<eps> <eps> SIL\n" + "".join(marked))
    return model


def test_decode_leaves_lattices_and_runs_the_recipes_scoring(recipe, tmp_path):
    for name, text in (
        ("local/score.sh", '#!/bin/sh\necho "$@" > scored\n'),
        ("exp/dec/lat.2.gz", ""),
        ("conf", "beam=11 # narrow"),
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / "local/score.sh").chmod(0o755)
    run(
        "decode",
        "--config",
        "conf",
        "--nj",
        2,
        "--cmd",
        "queue.pl",
        "--lm",
        "lm.arpa",
        "lang",
        "data",
        "exp/dec",
    )
    assert (tmp_path / "scored").read_text() == "--cmd queue.pl data lang exp/dec\n"
    assert not (tmp_path / "exp/dec/lat.2.gz").exists()
    lattices = dict(govor.read_lattices("exp/dec/lat.1.gz", "lang/words.txt", lm_weight=12))
    assert {key: each.text.split() for key, each in lattices.items()} == table(tmp_path / "data/text")


def test_kaldis_libraries_read_the_lattice_and_the_alignment_and_find_one_path(recipe, tmp_path):
    (tmp_path / "one.scp").write_text((tmp_path / "data/feats.scp").read_text().splitlines()[0])
    (tmp_path / "text").write_text((tmp_path / "data/text").read_text())
    options = "--lm", "lm.arpa", "--acwt", 0.1, "--skip-scoring", "true", "--write-compact", "false"
    run("decode", *options, "lang", "scp:one.scp", "exp/dec")
    key, _, data = gzip.decompress((tmp_path / "exp/dec/lat.1.gz").read_bytes()).partition(b" ")
    (tmp_path / "lattice.fst").write_bytes(data)
    lattice = kaldifst.Lattice.read("lattice.fst")
    kaldifst.scale_lattice(kaldifst.lattice_scale(1, 0.1), lattice)
    _, ids, words, _ = kaldifst.get_linear_symbol_sequence(kaldifst.shortest_path(lattice))
    assert words == [read_symbols("lang/words.txt")[word] for word in table(tmp_path / "text")[key.decode()]]

    assert lattice.write("theirs.fst")
    (tmp_path / "theirs").write_bytes(2 * (key + b" " + (tmp_path / "theirs.fst").read_bytes()))
    (tmp_path / "theirs.txt").write_text(f"{key.decode()} \n{lattice}\n")
    for name, copies in (("theirs", 2), ("theirs.txt", 1)):
        read = [
            (k, each.text.split()) for k, each in govor.read_lattices(name, "lang/words.txt", lm_weight=1)
        ]
        assert read == copies * [(key.decode(), table(tmp_path / "text")[key.decode()])]

    run("align", "scp:one.scp", "lang", "exp", "exp_ali")
    with kaldi_native_io.SequentialInt32VectorReader("ark:gunzip -c exp_ali/ali.1.gz |") as reader:
        assert [(name, list(values)) for name, values in reader] == [(key.decode(), ids)]
    assert (tmp_path / "exp_ali/final.mdl").read_bytes() == (tmp_path / "exp/final.mdl").read_bytes()


def test_counts_become_a_dictionary_with_probabilities(recipe, tmp_path):
    run("get-prons", "--cmd", "run.pl", "data", "lang", "exp")
    counts = [f"exp/{name}_counts_nowb.txt" for name in ("pron", "sil", "pron_bigram")]
    said = {
        rest: int(n)
        for n, rest in (line.split(" ", 1) for line in (tmp_path / counts[0]).read_text().splitlines())
    }
    assert said["x a b c"] + said["x f d"] == (tmp_path / "data/text").read_text().count("x")
    assert said["<eps> SIL"] == 24
    run("add-pronprobs", "--max-normalize", "true", "dict", *counts, "dict_probs")
    lexicon = govor.read_lexicon("dict_probs/lexiconp_silprob.txt")
    common, rare = lexicon["x"]
    assert rare.probability / common.probability == pytest.approx(
        (said["x f d"] + 1) / (said["x a b c"] + 1), abs=1e-5
    )
    assert lexicon.edge_silence.overall == pytest.approx(1 / 3, abs=1e-5)
    assert lexicon.edge_silence.probability_at_start == pytest.approx((12 + 2 / 3) / 14, abs=1e-5)
    (tmp_path / "bad.txt").write_text("3 x a_B b_I c_E\n")
    assert "bad.txt:1" in run("add-pronprobs", "dict", "bad.txt", "out", status=1)


@pytest.mark.parametrize("order", [1, 3])
def test_the_fsts_compose_determinise_and_score_a_sentence(recipe, tmp_path, order):
    lm = make_lm(np.random.default_rng(1), tmp_path / "lm.arpa", "xyzw", order)
    govor.write_lexicon(lexicon_of(x={"abc": 0.8, "fd": 0.2}, y="def", z="ba", w="ba"), "lexiconp.txt")
    run("fsts", "exp", "--lexicon", "lexiconp.txt", "--lm", "lm.arpa", "-o", "lang")
    marked, plain, grammar = (
        kaldifst.StdVectorFst.read(f"lang/{name}.fst") for name in ("L_disambig", "L", "G")
    )
    kaldifst.determinize_star(kaldifst.compose(marked, grammar))

    words = read_symbols("lang/words.txt")
    spoken = kaldifst.make_linear_acceptor([1, *recipe.phones.encode("fd"), *recipe.phones.encode("def")])
    _, _, heard, cost = kaldifst.get_linear_symbol_sequence(
        kaldifst.shortest_path(kaldifst.compose(spoken, plain))
    )
    assert (heard, cost.value) == ([words["x"], words["y"]], pytest.approx(math.log(4 * 8), abs=1e-4))

    state, total = grammar.start, 0
    for word in ["x", "y", "w", "x", "</s>"]:  # backing off only where the word is not listed
        while word != "</s>" or grammar.final(state).value == math.inf:
            arcs = {
                arc.ilabel: (arc.nextstate, arc.weight.value) for arc in kaldifst.ArcIterator(grammar, state)
            }
            state, cost = arcs.get(words[word]) or arcs[words["#0"]]
            total += cost
            if words[word] in arcs:
                break
    assert total + grammar.final(state).value == pytest.approx(
        -math.log(10) * lm.sentence_log10("xywx"), abs=1e-3
    )


def test_specifiers_name_archives_scps_and_commands(recipe):
    for specifier in (
        "scp:data/feats.scp",
        "ark,s,cs:data/feats.ark",
        "ark:cat data/feats.ark |",
        "scp,p:cat data/feats.scp|",
    ):
        assert len(govor.read_corpus(specifier, allow_pipes=True)) == 12
    with pytest.raises(govor.InputError, match="--allow-pipes"):
        govor.read_corpus("ark:cat data/feats.ark |")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u \n0 1 1 1,2,3\n", "truncated"),
        ("u \n0 1 9 1,2,3\n1\n\n", "no word has the number 9"),
        ("u \n0 1 1\n1 0 1\n1\n\n", "cycle"),
        ("u \n0 1 1 nan,2,\n1\n\n", "a cost is NaN"),
        ("u \n0 1 1 1 1,2,3\n1\n\n", ":2"),
    ],
)
def test_a_broken_lattice_is_named(text, message, tmp_path):
    (tmp_path / "lat").write_text(text)
    (tmp_path / "words.txt").write_text("<eps> 0\na 1\n")
    with pytest.raises(govor.InputError, match=message):
        list(govor.read_lattices(tmp_path / "lat", tmp_path / "words.txt"))


@pytest.mark.parametrize("precision", "fd")
def test_a_binary_compact_lattice_is_read_as_its_text_is(tmp_path, precision):
    (tmp_path / "words.txt").write_text("<eps> 0\na 1\nb 2\n")
    (tmp_path / "text").write_text(LATTICE_TEXT)
    (tmp_path / "binary").write_bytes(gzip.compress(binary_lattice(precision)))
    ((key, text),), ((same_key, binary),) = (
        govor.read_lattices(tmp_path / name, tmp_path / "words.txt") for name in ("text", "binary")
    )
    assert (key, same_key, binary.text) == ("u", "u", "b")
    assert (binary.frames, binary.arcs) == (text.frames, text.arcs)


def test_kaldis_own_lattices_and_alignments_agree_with_ours(shared, tmp_path):
    kaldi, dev = shared / "kaldi/ru-voxforge", shared / "speech/ru-voxforge/dev"
    peer = table(kaldi / "expected/dev-peer.txt")
    lattices = dict(govor.read_lattices(kaldi / "expected/two-lattices.txt", kaldi / "lang/words.txt"))
    expected = table(kaldi / "expected/dev-ali.gz")
    assert len(lattices) == 2
    for key, lattice in lattices.items():
        assert lattice.frames[-1] == len(expected[key])
        assert len(set(lattice.text.split()) & set(peer[key])) > 0.6 * len(peer[key])

    corpus = next(iter(govor.read_corpus(dev).by_speaker().values()))[:8]
    steps.align(
        corpus, kaldi / "lang", kaldi / "model", tmp_path, kaldi / "lexicon/lexiconp.txt", 1, ModelOptions()
    )
    ours = table(tmp_path / "ali.1.gz")
    assert np.mean([a == b for key in ours for a, b in zip(ours[key], expected[key], strict=True)]) > 0.8


def test_kaldis_counts_give_kaldis_probabilities(shared, tmp_path):
    kaldi = shared / "kaldi/ru-voxforge"
    run("add-pronprobs", kaldi / "lexicon", kaldi / "expected/train-pron-counts.txt", tmp_path)
    ours, theirs = (
        {
            (word, each.phones): each.probability
            for word, variants in govor.read_lexicon(folder / "lexiconp.txt").items()
            for each in variants
        }
        for folder in (tmp_path, kaldi / "lexicon")
    )
    assert ours == pytest.approx(theirs, abs=1e-4)


def test_the_example_runs(recipe):
    script = Path(__file__).parents[2] / "examples" / "kaldi_recipe.sh"
    shell = f'govor() {{ "{sys.executable}" -m govor "$@"; }}; source "{script}" data lang dict exp lm.arpa'
    assert subprocess.run(["bash", "-c", shell], capture_output=True, text=True).stdout.startswith(
        "%WER 0.00"
    )


needs_kaldi = pytest.mark.skipif(not shutil.which("gmm-align-compiled"), reason="Kaldi is not on the PATH")


def kaldi_table(command):
    """What a pipeline of Kaldi's programs writes as text."""
    done = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return {key: values for key, *values in map(str.split, done.stdout.splitlines())}


def numbered_transcripts():
    words = read_symbols("lang/words.txt")
    return {key: [str(words[word]) for word in said] for key, said in table("data/text").items()}


@needs_kaldi
@pytest.mark.parametrize("compact", ["true", "false"])
def test_kaldis_programs_take_our_lattices(recipe, compact):
    run(
        "decode",
        "--lm",
        "lm.arpa",
        "--skip-scoring",
        "true",
        "--write-compact",
        compact,
        "lang",
        "data",
        "exp/d",
    )
    lattices = "lattice-scale --inv-acoustic-scale=12 'ark:gunzip -c exp/d/lat.1.gz|' ark:-"
    for last in "lattice-best-path", "lattice-determinize-pruned ark:- ark:- | lattice-mbr-decode":
        assert kaldi_table(f"{lattices} | {last} ark:- ark,t:-") == numbered_transcripts()


@needs_kaldi
def test_kaldi_aligns_with_our_model_and_lexicon_as_we_do(recipe):
    run("align", "data", "lang", "exp", "ali")
    Path("text.int").write_text("".join(f"{k} {' '.join(v)}\n" for k, v in numbered_transcripts().items()))
    theirs = kaldi_table(
        "compile-train-graphs exp/tree exp/final.mdl lang/L.fst ark:text.int ark:- | gmm-align-compiled "
        "--acoustic-scale=0.1 --self-loop-scale=0.1 --beam=999 exp/final.mdl ark:- "
        "scp:data/feats.scp ark,t:-"
    )
    assert theirs == kaldi_table("copy-int-vector 'ark:gunzip -c ali/ali.1.gz|' ark,t:-")
    assert len(theirs) == 12
