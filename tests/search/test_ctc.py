import itertools
import math

import numpy as np
import pytest
from ctc_toy import LABELS, WORDS, frames_of, recognizer, say, write_scores
from scipy.special import log_softmax
from toy import make_lexicon, make_lm, uniform_lm, write_arpa

import govor
from govor.acoustic.alphabet import spelled_lexicon
from govor.acoustic.ctc.model import CtcModel
from govor.alignment.forced import Aligner
from govor.errors import GovorError
from govor.lexicon.lexicon import Lexicon, Variant
from govor.search import hmm, reference
from govor.search.kinds import make_decoder
from govor.search.options import EXACT_SUM, MODES, NO_PRUNING, Pruning, Weights
from govor.search.timings import words_of


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(10))
def test_without_pruning_it_equals_the_exhaustive_search(seed, mode, tmp_path):
    rng = np.random.default_rng(seed)
    model = CtcModel(["", "a", "b", *"|" * (seed % 2)])
    lexicon = make_lexicon(rng, letters="ab", lengths=(2, 2, 3), silence_model=seed % 5 == 0)
    lm = make_lm(rng, tmp_path / "lm.arpa", list(lexicon), order=1 + seed % 3)
    weights = Weights(lm_weight=rng.uniform(0.5, 2), word_penalty=rng.uniform(-4, 0))
    scores = model.frame_scores(rng.normal(0, 2, (7, 3 + seed % 2)))
    costs = reference.decode(model, lexicon, lm, scores.matrix(), mode, weights, max_words=3)
    found = make_decoder(model, lexicon, lm, mode, weights, NO_PRUNING, EXACT_SUM).decode(scores)
    assert found.cost == pytest.approx(min(costs.values()), abs=1e-3)
    assert found.cost == pytest.approx(costs[words_of(found.words)], abs=1e-3)


@pytest.mark.parametrize("words", [["ab"], ["aab"], ["ab", "ba"], ["a", "a", "b"]])
def test_an_alignment_is_the_best_frame_sequence_that_collapses_to_the_text(words):
    """By CTC's own definition, since the reference shares the topology with the search."""
    model, logits = CtcModel(["", "a", "b"]), np.random.default_rng(len(words)).normal(0, 2, (7, 3))
    logs = log_softmax(logits, axis=1)
    best = max(
        logs[range(7), path].sum()
        for path in itertools.product(range(3), repeat=7)
        if "".join(["", "a", "b"][unit] for unit, _ in itertools.groupby(path)) == "".join(words)
    )
    aligned = Aligner(model, spelled_lexicon(words, "words")).align(model.frame_scores(logits), words)
    assert aligned.log_likelihood == pytest.approx(best, abs=1e-4)


def test_a_blank_parts_repeated_letters_and_a_delimiter_parts_words(tmp_path):
    decode = recognizer(tmp_path, ["to", "too", "a", "part", "apart"]).transcribe
    assert decode(say("ttooo")) == "to"
    assert decode(say("to_o")) == "too"
    assert decode(say("||_a_part|")) == "apart"
    assert decode(say("a_||_|part")) == "a part"
    assert decode(say("__|__")) == ""


def test_align_gives_times_that_leave_the_pauses_out(tmp_path):
    data = write_scores(tmp_path / "data", {"u": ("The cat.", say("_____the|______c_att______"))})
    (tmp_path / "words.txt").write_text("the\ncat\n")
    aligned = govor.align(CtcModel(LABELS), data, lexicon=tmp_path / "words.txt")
    assert [word[:3] for word in aligned.words["u"]] == [("the", 5, 8), ("cat", 15, 20)]
    assert [each.phone for each in aligned.phones["u"]] == ["<pause>", *"THE", "<pause>", *"CAT", "<pause>"]


def test_for_phones_skipping_sure_blanks_keeps_words_times_and_cost(tmp_path, monkeypatch):
    model, lm = CtcModel(LABELS), uniform_lm(tmp_path / "lm.arpa", [f"{w}1" for w in WORDS])
    lexicon = Lexicon({f"{word}1": [Variant(tuple(word.upper()))] for word in WORDS})
    decoder = make_decoder(model, lexicon, lm, "max", Weights(), Pruning())
    scores = model.frame_scores(say("______s___e____e__|_____c_a___t|______"))
    skipping = decoder.decode(scores)
    monkeypatch.setattr(hmm, "SURE_BLANK", 0)
    assert skipping.words == decoder.decode(scores).words
    assert skipping.cost == pytest.approx(decoder.decode(scores).cost, abs=1e-3)

    # Frames really are passed over: a letter within a run of blanks that count as sure cannot be heard.
    faint = model.frame_scores(say([*"se_", {"_": 0, "a": -1}, *"_|"]))
    heard = decoder.decode(faint).cost
    monkeypatch.setattr(hmm, "SURE_BLANK", 0.5)
    assert decoder.decode(faint).cost > heard + 5


@pytest.mark.parametrize("style", ["sentencepiece", "wordpiece"])
def test_subword_pieces_spell_a_word_in_any_of_its_short_cuts(style, tmp_path):
    labels = ["<blk>", "▁th", "▁thin", "ing", "g", "▁a", "i", "n", "s"]
    heard = [say(pieces, labels) for pieces in (["▁a", "▁th", "ing"], ["▁a", "_", "▁a", "▁thin", "g"])]
    novel = say(["▁a", "s", "s", "_", "s", "▁thin"], labels, sureness=30)
    if style == "wordpiece":
        labels = [labels[0], *(each[1:] if each[0] == "▁" else f"##{each}" for each in labels[1:])]
    lm = uniform_lm(tmp_path / "lm.arpa", ["a", "thing", "thin"])
    closed = govor.Recognizer(CtcModel(labels), lm=lm, weights=Weights(spelling_cost=math.inf))
    assert list(map(closed.transcribe, heard)) == ["a thing", "a a thing"]
    assert govor.Recognizer(CtcModel(labels), lm=lm).transcribe(novel) == "ass thin"


def test_phones_need_a_lexicon_and_are_never_spelled_out(tmp_path):
    labels, lm = ["<blk>", "K", "AE", "T", "S"], uniform_lm(tmp_path / "lm.arpa", ["cat", "sat"])
    with pytest.raises(GovorError, match="a lexicon must give their phones"):
        govor.Recognizer(CtcModel(labels), lm=lm)
    lexicon = Lexicon({"cat": [Variant(("k", "ae", "t"))], "sat": [Variant(("S", "AE", "T"))]})
    decoder = govor.Recognizer(CtcModel(labels), lexicon=lexicon, lm=lm)
    assert decoder.transcribe(say(["s", "ae", "t", "_", "k", "ae", "t", "s"], labels, 30)) == "sat cat"
    with pytest.raises(GovorError, match="'dog' is not in the lexicon"):
        decoder.with_hotwords({"dog": 1})


def test_case_accents_and_hyphens_are_matched_to_the_models_letters(tmp_path):
    decode = recognizer(tmp_path, ["Café", "well-known", "ёж", "a"]).transcribe
    assert decode(say(frames_of("a wellknown cafe"))) == "a well-known Café"


@pytest.mark.parametrize("unknown_log10", [-1, -99, None])
def test_a_word_outside_the_lexicon_is_spelled_if_it_is_clear_enough(unknown_log10, tmp_path):
    unigrams = {(word,): (-1, 0) for word in ["<s>", "</s>", *WORDS]}
    lm = write_arpa(
        tmp_path / "lm.arpa", unigrams | ({("<unk>",): (unknown_log10, 0)} if unknown_log10 else {})
    )
    decoder = govor.Recognizer(CtcModel(LABELS), lm=lm)
    (lattice,) = decoder.lattices(say(frames_of("the zookeeper sat")))
    assert [(word.word, word.variant) for word in lattice.words] == [
        ("the", 0),
        ("zookeeper", -1),
        ("sat", 0),
    ]
    assert decoder.transcribe(say([*"the|", {"k": 0, "c": -5}, *"at"])) == "the cat"
    closed = govor.Recognizer(CtcModel(LABELS), lm=lm, weights=Weights(spelling_cost=math.inf))
    assert set(closed.transcribe(say(frames_of("the zookeeper sat"))).split()) <= set(WORDS)


def test_a_lexicon_of_phones_gets_the_wider_beam_that_its_search_needs(tmp_path):
    model, lm = CtcModel(["<blk>", "K", "AE", "T"]), uniform_lm(tmp_path / "lm.arpa", ["cat"])
    inputs = model, Lexicon({"cat": [Variant(("K", "AE", "T"))]}), lm, "max", Weights()
    assert make_decoder(*inputs, Pruning())._beam > Pruning().beam_for(model)
    assert make_decoder(*inputs, Pruning(beam=5))._beam == 5
