import math

import numpy as np
import pytest
from toy import lexicon_of, make_lexicon, make_lm, make_model, random_scores, speak, uniform_lm, write_arpa

from govor.acoustic._native import MatrixScores
from govor.errors import GovorError, InputError
from govor.lexicon.formats import read_lexicon
from govor.lexicon.lexicon import Lexicon, Variant
from govor.search import reference
from govor.search.kinds import make_decoder
from govor.search.options import EXACT_SUM, MODES, NO_PRUNING, Pruning, Weights
from govor.search.timings import words_of

FRAMES = 7


def small_problem(seed, tmp_path, most_variants=2):
    """No word is shorter than two frames, so three words is the most that fit."""
    rng = np.random.default_rng(seed)
    long_phones = seed % 2 == 0
    model = make_model(
        rng, states=(2,) if long_phones else (1,), positions=seed % 3 > 0, silence=seed % 5 > 0
    )
    lengths = (1, 1, 2) if long_phones else (2, 2, 3)
    lexicon = make_lexicon(rng, most_variants=most_variants, lengths=lengths, silence_model=seed % 4 == 1)
    lm = make_lm(rng, tmp_path / "lm.arpa", list(lexicon), order=1 + seed // 2 % 4)
    weights = Weights(
        lm_weight=rng.uniform(1, 3),
        word_penalty=rng.uniform(-3, 0),
        pronunciation_weight=rng.uniform(0.5, 1.5),
        variant_bonus=seed % 3 / 2,
    )
    return model, lexicon, lm, weights, *random_scores(rng, model, FRAMES - (seed % 10 == 0))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(16))
def test_without_pruning_it_equals_the_exhaustive_search(seed, mode, tmp_path):
    model, lexicon, lm, weights, matrix, scores = small_problem(seed, tmp_path)
    costs = reference.decode(model, lexicon, lm, matrix, mode, weights, max_words=FRAMES // 2)
    found = make_decoder(model, lexicon, lm, mode, weights, NO_PRUNING, EXACT_SUM).decode(scores)
    assert found.cost == pytest.approx(min(costs.values()), abs=1e-3)
    assert found.cost == pytest.approx(costs[words_of(found.words)], abs=1e-3)

    if mode == "sum":  # pruned as users get it, the sum counts nothing twice and loses little, even on noise
        pruned = make_decoder(model, lexicon, lm, mode, weights, Pruning()).decode(scores)
        assert found.cost - 1e-3 <= pruned.cost <= found.cost + 0.2


@pytest.mark.parametrize("seed", range(6))
def test_with_one_variant_a_word_all_modes_agree(seed, tmp_path):
    model, lexicon, lm, weights, _, scores = small_problem(seed, tmp_path, most_variants=1)
    assert (
        len({make_decoder(model, lexicon, lm, mode, weights, Pruning()).decode(scores) for mode in MODES})
        == 1
    )


@pytest.fixture
def monophones():
    """One state a phone, so that a test can write each frame's scores by hand."""
    model = make_model(np.random.default_rng(0), "abcde", (1,), context=False, positions=False, silence=False)

    def scores(*frames):
        rows = [[frame.get(letter, -100) for letter in "abcde"] for frame in frames]
        return MatrixScores(np.array(rows, np.float32))

    return model, scores


def recognise(model, lexicon, lm, scores, mode, **pruning):
    decoder = make_decoder(model, lexicon, lm, mode, Weights(lm_weight=1, word_penalty=0), Pruning(**pruning))
    return words_of(decoder.decode(scores).words)


def test_two_variants_together_beat_a_word_that_beats_each(monophones, tmp_path):
    model, scores = monophones
    lexicon, lm = lexicon_of(x={"a": 0.5, "b": 0.5}, y="c"), uniform_lm(tmp_path / "lm.arpa", "xy")
    heard = scores({"a": 0, "b": 0, "c": math.log(0.7)})
    assert recognise(model, lexicon, lm, heard, "max") == ("y",)
    assert recognise(model, lexicon, lm, heard, "sum") == ("x",)


def test_the_sum_has_a_term_that_the_beam_pruned(monophones, tmp_path):
    model, scores = monophones
    lexicon, lm = lexicon_of(x={"aa": 0.5, "bb": 0.5}, y="cc"), uniform_lm(tmp_path / "lm.arpa", "xy")
    heard = scores({"a": 0, "b": -8, "c": math.log(0.7)}, {"a": 0, "b": 8, "c": 0})
    assert recognise(model, lexicon, lm, heard, "max", beam=4) == ("y",)
    assert recognise(model, lexicon, lm, heard, "sum", beam=4) == ("x",)


def test_the_sum_has_terms_that_end_on_different_frames_and_phones(monophones, tmp_path):
    model, scores = monophones
    lexicon, lm = lexicon_of(x={"a": 0.5, "ab": 0.5}, y="c", z="ed"), uniform_lm(tmp_path / "lm.arpa", "xyz")
    heard = scores({"a": 0, "c": math.log(0.65)}, {"b": 0, "e": 0}, {"e": 0}, {"d": 0})
    assert recognise(model, lexicon, lm, heard, "max") == ("y", "z")
    assert recognise(model, lexicon, lm, heard, "sum") == ("x", "z")


def test_the_beam_widens_while_few_states_are_alive(monophones, tmp_path):
    model, scores = monophones
    lexicon, lm = lexicon_of(x="abd", y="acd", z="ace"), uniform_lm(tmp_path / "lm.arpa", "xyz")
    beyond_the_forecast = [{"b": 0, "c": 0}] * 12
    heard = scores(*[{"a": 0}] * 30, {"b": 0, "c": -7}, *beyond_the_forecast, {"d": -20, "e": 0})
    assert recognise(model, lexicon, lm, heard, "max", beam=6, max_active=3) == ("x",)
    assert recognise(model, lexicon, lm, heard, "max", beam=6) == ("z",)


def test_each_of_twenty_homophones_can_win(monophones, tmp_path):
    model, scores = monophones
    words = [f"w{number}" for number in range(20)]
    lexicon = lexicon_of(**dict.fromkeys(words, "ab"))
    for word in words:
        lm = write_arpa(tmp_path / "lm.arpa", {(w,): (-1 - (w != word), 0) for w in ["<s>", "</s>", *words]})
        assert recognise(model, lexicon, lm, scores({"a": 0}, {"b": 0}), "max") == (word,)


@pytest.mark.parametrize("mode", MODES)
def test_of_equal_homophones_the_lexicons_first_wins(monophones, tmp_path, mode):
    model, scores = monophones
    lexicon = lexicon_of(**dict.fromkeys("pqrst", "ab"), z={"c": 0.5, "d": 0.5})
    lm = uniform_lm(tmp_path / "lm.arpa", "zsrqpt")
    heard = scores(*[{"a": -0.3}, {"b": -0.7}, {"c": 0, "d": -1}] * 4)
    assert recognise(model, lexicon, lm, heard, mode) == ("p", "z") * 4


def test_words_that_the_lm_lacks_share_the_unknown_words_probability(monophones, tmp_path):
    model, scores = monophones
    lexicon, lm = lexicon_of(x="a", y="b", z="c"), uniform_lm(tmp_path / "lm.arpa", ["x", "q", "<unk>"])
    decoder = make_decoder(model, lexicon, lm, "max", Weights(), Pruning())
    known, unknown = (decoder.decode(scores({phone: 0})) for phone in "ab")
    assert words_of(unknown.words) == ("y",)
    assert unknown.cost - known.cost == pytest.approx(math.log(3), abs=1e-4)
    assert (decoder.vocabulary.unscored, decoder.vocabulary.unpronounced) == (["y", "z"], ["q"])


def test_a_closed_lm_is_not_blamed_for_lacking_the_unknown_word(monophones, tmp_path):
    lexicon, lm = lexicon_of(**{"x": "a", "y": "b", "<unk>": "c"}), uniform_lm(tmp_path / "lm.arpa", "x")
    assert make_decoder(monophones[0], lexicon, lm, "max", Weights(), Pruning()).vocabulary.unscored == ["y"]


def test_the_lexicon_may_differ_from_the_lm_in_case(monophones, tmp_path):
    model, scores = monophones
    lm = uniform_lm(tmp_path / "lm.arpa", ["да", "нет"])
    assert recognise(model, lexicon_of(ДА="a", НЕТ="b"), lm, scores({"b": 0}, {"a": 0}), "sum") == (
        "нет",
        "да",
    )


def test_a_recording_cut_within_a_word_keeps_the_words_before(monophones, tmp_path):
    model, scores = monophones
    lexicon, lm = lexicon_of(x="ab", y="cdeab"), uniform_lm(tmp_path / "lm.arpa", "xy")
    assert recognise(model, lexicon, lm, scores({"a": 0}, {"b": 0}, {"c": 0}, {"d": 0}), "sum") == ("x",)


def test_scores_that_rule_everything_out_do_not_break_the_search(monophones, tmp_path):
    model, scores = monophones
    lexicon, lm = lexicon_of(x={"a": 1, "c": 1}, y="b"), uniform_lm(tmp_path / "lm.arpa", "xy")
    nothing = dict.fromkeys("abcde", -math.inf)
    assert recognise(model, lexicon, lm, scores({"a": 0}, nothing, {"b": 0}), "sum") == ("x", "y")


def test_a_phone_that_the_model_lacks_is_named_with_its_word_and_line(monophones, tmp_path):
    (tmp_path / "lexicon.txt").write_text("x a b\ny a q\n")
    lexicon, lm = read_lexicon(tmp_path / "lexicon.txt"), uniform_lm(tmp_path / "lm.arpa", "xy")
    with pytest.raises(InputError, match=r"lexicon.txt:2: the word 'y' has the phone 'q'"):
        make_decoder(monophones[0], lexicon, lm, "max", Weights(), Pruning())


@pytest.mark.parametrize(
    ("lexicon", "message"),
    [(lexicon_of(q="a"), "no word in common"), (Lexicon({"x": [Variant(("a",) * 501)]}), "500 phones")],
)
def test_a_useless_lexicon_is_refused(monophones, tmp_path, lexicon, message):
    with pytest.raises(GovorError, match=message):
        make_decoder(
            monophones[0], lexicon, uniform_lm(tmp_path / "lm.arpa", "xy"), "max", Weights(), Pruning()
        )


@pytest.mark.parametrize("mode", ["max", "sum"])
def test_a_long_recording_keeps_its_words_and_times(mode, tmp_path):
    rng = np.random.default_rng(1)
    model = make_model(rng, "abcdef", states=(3,), dim=16)
    lexicon = lexicon_of(x={"abc": 0.5, "adc": 0.5}, y="def", z={"fab": 0.7, "fb": 0.3})
    words = rng.choice(list(lexicon), 3000).tolist()
    features, starts = speak(rng, model, [lexicon[word][-1].phones for word in words])
    decoder = make_decoder(
        model, lexicon, uniform_lm(tmp_path / "lm.arpa", "xyz"), mode, Weights(), Pruning()
    )
    found = decoder.decode(model.gmms.scores(features)).words
    assert list(words_of(found)) == words
    assert np.mean([word.start == start for word, start in zip(found, starts, strict=True)]) > 0.99
