"""What is recovered from a graph is what Kaldi compiled it from."""

import itertools
import os
import shutil
import tempfile
from contextlib import closing

import fuzzing
import numpy as np
import pytest
from click.testing import CliRunner
from kaldi_made.programs import kaldi
from vosk_folders import WORDS, needs_kaldi, write_vosk

import govor
from govor.acoustic.hmm.tree import PDF_CLASS, read_tree
from govor.cli import main
from govor.kaldi.openfst import fst_bytes
from govor.lexicon.lexicon import EdgeSilence, Lexicon, Variant, WordSilence

CASES = {
    "small": {},
    "as released": {"grammar": "ngram", "pauses": True},
    "triphones": {"width": 3, "pauses": True, "order": 2, "grammar": "vector"},
    "no positions": {"positions": False, "loop_scale": 0.1, "order": 1},
    "4-gram": {"grammar": "ngram", "order": 4, "width": 3},
    "large": {"grammar": "HCLG"},
    "large with triphones": {"grammar": "HCLG", "width": 3, "order": 2},
}


def load(folder):
    return govor.load_model(folder, ready_scores=True)


@pytest.fixture(scope="module", params=CASES)
def compiled(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("vosk")
    truth = write_vosk(folder, seed=list(CASES).index(request.param), **CASES[request.param])
    return load(folder / "vosk"), *truth


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return (folder := tmp_path_factory.mktemp("vosk")), *write_vosk(folder)


@pytest.fixture
def small(original, tmp_path):
    """A folder that the test may change."""
    return shutil.copytree(original[0] / "vosk", tmp_path / "vosk")


def forms(lexicon):
    return {word: {variant.phones for variant in variants} for word, variants in lexicon.items()}


def weight(lexicon, said, pauses):
    """Of a sentence of (word, phones) with these pauses around its words, as Kaldi's L.fst has it."""
    edges = lexicon.edge_silence or EdgeSilence()
    total = edges.probability_at_start if pauses[0] else 1 - edges.probability_at_start
    for (word, phones), before, after in zip(said, pauses, pauses[1:], strict=False):
        variant = next(each for each in lexicon[word] if each.phones == phones)
        silence = variant.silence or WordSilence(edges.overall)
        total *= variant.probability / max(each.probability for each in lexicon[word])
        total *= silence.factor_after_silence if before else silence.factor_after_speech
        total *= silence.probability_after if after else 1 - silence.probability_after
    return total * (edges.end_factor_after_silence if pauses[-1] else edges.end_factor_after_speech)


@needs_kaldi
def test_every_sentence_has_its_phones_and_its_weight(compiled):
    model, _, lexicon, _ = compiled
    recovered, rng = model.own_lexicon(), np.random.default_rng(0)
    assert forms(recovered) == forms(lexicon)
    assert (recovered.edge_silence is None) == (lexicon.edge_silence is None)
    entries = [(word, variant.phones) for word, variants in lexicon.items() for variant in variants]
    for length in rng.integers(0, 4, 200):
        said, pauses = (
            [entries[n] for n in rng.integers(len(entries), size=length)],
            rng.random(length + 1) < 0.5,
        )
        assert weight(recovered, said, pauses) == pytest.approx(weight(lexicon, said, pauses), rel=0.02)


@needs_kaldi
def test_in_a_large_model_a_word_gains_nothing_by_how_seldom_a_pause_follows_it(tmp_path):
    """Its LM's cost is taken off each word, and must not take the pauses' at the sentence's ends with it."""
    after = dict(zip(WORDS, itertools.cycle([0.3, 0.04, 0.3, 0.6]), strict=False))
    phones = dict(zip(WORDS, itertools.product("abcd", repeat=3), strict=False))
    entries = {word: [Variant(phones[word], silence=WordSilence(after[word]))] for word in WORDS}
    edges = EdgeSilence(probability_at_start=0.99, end_factor_after_silence=1.2, end_factor_after_speech=0.03)
    write_vosk(tmp_path, grammar="HCLG", lexicon=Lexicon(entries, edges))
    recovered = load(tmp_path / "vosk").own_lexicon()
    assert recovered.edge_silence.probability_at_start == pytest.approx(0.99, abs=0.005)
    for word in WORDS:
        assert recovered[word][0].silence == pytest.approx((after[word], 1, 1), abs=0.02)


@needs_kaldi
def test_the_lm_gives_the_same_scores(compiled):
    model, _, _, lm = compiled
    rng = np.random.default_rng(0)
    seen = [WORDS[start : start + 6] for start in range(20)]
    sentences = [[], *seen, *(rng.choice(WORDS, 5).tolist() for _ in range(300))]
    expected = [lm.sentence_log10(each) for each in sentences]
    assert [model.own_lm().sentence_log10(each) for each in sentences] == pytest.approx(expected, abs=1e-3)


@needs_kaldi
def test_any_two_words_in_a_row_have_their_true_pdfs(compiled):
    model, true, lexicon, _ = compiled
    assert (model.tree.width, model.phones.names, model.frame_shift) == (
        true.tree.width,
        true.phones.names,
        0.03,
    )
    spoken = [true.phones.encode(each.phones) for variants in lexicon.values() for each in variants]
    contexts = set()
    for first, second, pause in itertools.product(spoken, spoken, ([], [1])):
        phones = [0, *pause, *first, *pause, *second, *pause, 0]
        contexts.update(zip(phones, phones[1:], phones[2:], strict=False))
    for context, pdf_class in itertools.product(contexts, (0, 1)):
        event = dict(enumerate(context)) | {PDF_CLASS: pdf_class}
        assert model.tree.pdfs(event) == true.tree.pdfs(event)


@needs_kaldi
def test_a_context_that_the_graph_never_shows_has_an_hmm(compiled):
    model, *_ = compiled
    unseen = {"".join(form): [govor.Variant(form)] for form in itertools.product("abcd", repeat=4)}
    added = govor.add_words(model, [f"{word} {' '.join(word)}" for word in unseen])
    scores = np.random.default_rng(0).normal(0, 5, (40, model.topology.num_units))
    assert govor.Recognizer(model, lexicon=added.lexicon, lm=added.lm).transcribe(scores)


@needs_kaldi
def test_it_decodes_as_its_sources_do(original):
    folder, model, lexicon, lm = original
    exact = govor.Pruning(beam=50, max_active=100_000)
    recovered = govor.Recognizer(load(folder / "vosk"), pruning=exact)
    true = govor.Recognizer(model, lexicon=lexicon, lm=lm, pruning=exact)
    for seed in range(10):
        scores = np.random.default_rng(seed).normal(0, 3, (30, model.topology.num_units))
        assert recovered.transcribe(scores) == true.transcribe(scores) != ""


@needs_kaldi
@pytest.mark.parametrize("table", [None, "<eps> 0\nsp 1\nx 2\n", "shifted"])
def test_phones_without_fitting_names_are_numbered(original, small, table):
    path = small / "graph/phones.txt"
    if table is None:
        path.unlink()
    else:
        path.write_text(
            path.read_text().replace("_B", "_X").replace("_E", "_B") if table == "shifted" else table
        )
    numbered = {letter: f"P{number}" for number, letter in enumerate("abcd", 1)}
    expected = {
        word: {tuple(map(numbered.get, form)) for form in own} for word, own in forms(original[2]).items()
    }
    assert forms(load(small).own_lexicon()) == expected


@needs_kaldi
def test_the_old_flat_layout_is_read(original, small, tmp_path):
    (flat := tmp_path / "flat").mkdir()
    for path in small.rglob("*.*"):
        if path.name != "model.conf":
            shutil.copy(path, flat)
    assert forms(load(flat).own_lexicon()) == forms(original[2])
    assert load(flat).frame_shift == 0.03


@needs_kaldi
def test_the_cache_is_used_mended_and_never_stale(original, small, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("GOVOR_CACHE", str(tmp_path / "cache"))
    caplog.set_level("INFO", "govor")

    def started():
        caplog.clear()
        model = load(small)
        return set(model.own_lexicon()) & set(model.own_lm().words), caplog.text.count("Recovering")

    assert started() == (set(WORDS), 3)
    assert started() == (set(WORDS), 0)
    for entry in (tmp_path / "cache").glob("*/vosk/*/*"):
        entry.write_bytes(entry.read_bytes()[:-200])
    assert started() == (set(WORDS), 3)
    (words := small / "graph/words.txt").write_text(words.read_text().replace("w0 ", "zero "))
    assert started() == ({"zero", *WORDS[1:]}, 3)
    monkeypatch.setenv("GOVOR_CACHE", str(words / "no folder can be here"))
    assert started()[0] == {"zero", *WORDS[1:]}


@needs_kaldi
def test_a_large_model_uses_what_it_ships_or_says_what_it_lacks(tmp_path):
    _, lexicon, lm = write_vosk(tmp_path, grammar="HCLG", order=2)
    (vosk := tmp_path / "vosk").joinpath("rescore/G.fst").unlink()
    with pytest.raises(govor.InputError, match=r"only inside HCLG\.fst; give an LM with --lm"):
        govor.Recognizer(load(vosk))
    govor.save_lm(lm, vosk / "extra/db/small.arpa.gz")
    govor.write_lexicon(lexicon.subset(WORDS[:3]), vosk / "extra/db/some.dic", "plain")
    assert (list(load(vosk).own_lexicon()), load(vosk).own_lm().sizes) == (WORDS[:3], lm.sizes)
    (vosk / "extra/db/some.dic").write_text("w0 another phone set\n")
    assert forms(load(vosk).own_lexicon()) == forms(lexicon)


@needs_kaldi
@pytest.mark.parametrize(
    "arcs",
    [
        [(0, 1, 1, 1, 0), (1, 2, 2, 2, 0)],
        [(0, 1, 1, 1, 0), (0, 1, 2, 2, 0), (1, 0, 0, 0, 0), (1, 2, 1, 1, 0), (2, 0, 0, 0, 0)],
    ],
    ids=["commands", "classes"],
)
def test_a_grammar_is_not_taken_for_an_lm(small, arcs):
    model = load(small)
    (small / "graph/Gr.fst").write_bytes(fst_bytes(arcs, {2: 0}))
    with pytest.raises(govor.InputError, match="no back-off n-gram model"):
        model.own_lm()


@needs_kaldi
def test_another_models_graph_is_refused(small, tmp_path):
    (other := tmp_path / "other").mkdir()
    write_vosk(other, width=3)
    shutil.copy(other / "vosk/graph/HCLr.fst", small / "graph")
    with pytest.raises(govor.InputError, match=r"HCLr\.fst: .* compiled for another"):
        load(small)


@needs_kaldi
@pytest.mark.parametrize("name", ["graph/HCLr.fst", "graph/Gr.fst", "graph/words.txt", "conf/model.conf"])
def test_a_missing_file_is_named(small, name):
    (small / name).unlink()
    with pytest.raises(govor.InputError, match=f"lacks {name}"):
        load(small)


@needs_kaldi
def test_what_is_unpacked_can_be_read_by_kaldi(original, small, tmp_path, monkeypatch):
    monkeypatch.setattr("govor.pipeline.unpack.as_model", load)  # the toy has no network
    assert CliRunner().invoke(main, ["unpack", str(small), "-o", str(tmp_path)]).exit_code == 0
    assert forms(govor.read_lexicon(tmp_path / "lexiconp.txt")) == forms(original[2])
    assert govor.load_lm(tmp_path / "lm.arpa.gz").sizes == original[3].sizes
    said = kaldi("tree-info tree", tmp_path)
    assert said.split()[:4] == ["num-pdfs", str(original[1].transitions.num_pdfs), "context-width", "2"]


def test_a_real_folder_gives_back_its_sources(shared):
    folder = shared / "kaldi/ru-voxforge-chain"
    model, true = (
        govor.load_model(folder / "vosk"),
        govor.read_lexicon(shared / "kaldi/ru-voxforge/lexicon/lexiconp.txt"),
    )
    recovered = model.own_lexicon()
    assert set(recovered) == set(true)
    for word, variants in true.items():
        found = {each.phones: each.probability for each in recovered[word]}
        assert found.keys() == {each.phones for each in variants}
        assert all(abs(found[each.phones] - each.probability) < 1e-5 for each in variants)

    sentences = [each.words for each in govor.read_corpus(shared / "speech/ru-voxforge/test")]
    expected = govor.load_lm(shared / "kaldi/ru-voxforge/bigram.arpa.gz").score_words(sentences).log10
    assert model.own_lm().score_words(sentences).log10 == pytest.approx(expected, abs=1e-5)

    tree, (tied, shown) = read_tree(folder / "model/tree"), model.recovery.tying()
    inner = [
        number
        for number, name in enumerate(model.phones.names, 1)
        if name.endswith("_I") and name[0].islower()
    ]
    right = {True: [], False: []}
    for left, phone in itertools.product(inner, inner):
        state = model.transitions.states[tied[phone, left, 0]]
        pdfs = [min(tree.pdfs({0: left, 1: phone, PDF_CLASS: each})) for each in (0, 1)]
        right[shown[phone, left, 0]].append(pdfs == list(state[2:]))
    assert all(right[True]) and np.mean(right[False]) > 0.8


@needs_kaldi
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("grammar", "name"),
    [
        ("const", "HCLr.fst"),
        ("const", "Gr.fst"),
        ("const", "words.txt"),
        ("const", "phones/word_boundary.int"),
        ("ngram", "Gr.fst"),
        ("HCLG", "HCLG.fst"),
    ],
)
def test_a_damaged_graph_gives_a_result_or_a_message(tmp_path, monkeypatch, grammar, name):
    def use(_):
        monkeypatch.setenv("GOVOR_CACHE", tempfile.mkdtemp(dir=tmp_path))
        model = load(tmp_path / "vosk")
        return govor.Recognizer(model).lattices(-np.ones((5, model.topology.num_units)))

    write_vosk(tmp_path, grammar=grammar, order=2, pauses=True)
    monkeypatch.setitem(fuzzing.USES, name, use)
    with closing(fuzzing.outcomes(tmp_path / "vosk/graph", name, seed=0)) as endless:
        errors = list(filter(None, itertools.islice(endless, int(os.environ.get("GOVOR_FUZZ_RUNS", 25)))))
    for error in errors:
        if not isinstance(error, govor.GovorError):
            raise error
    assert errors
