"""The search for models that spell: against CTC's definition, and on each way of writing labels."""

import itertools
import math
from collections import defaultdict
from string import ascii_lowercase

import numpy as np
import pytest
from ctc_toy import LABELS, frames_of, recognizer, say
from scipy.special import log_softmax, logsumexp
from toy import make_lm, uniform_lm

import govor
from govor.acoustic import alphabet
from govor.acoustic.alphabet import spelled_lexicon
from govor.acoustic.ctc.model import CtcModel
from govor.search.kinds import make_decoder
from govor.search.options import EXACT_SUM, JOINING_COST, NO_PRUNING, SPELLED_WORD_COST, Pruning, Weights
from govor.search.timings import words_of
from govor.search.words import spelling_tree

UNITS = {"letters": ["", " ", "a", "b"], "pieces": ["", "▁a", "▁b", "b", "▁ab"]}
WORDS = ["a", "b", "ab", "bb", "abb"]


def collapsed(labels, path):
    return "".join(labels[unit] for unit, _ in itertools.groupby(path)).replace("▁", " ").split()


def cuts(text):
    """Every way to read letters as listed words."""
    starts = (word for word in WORDS if text.startswith(word))
    return [(word, *rest) for word in starts for rest in cuts(text[len(word) :])] if text else [()]


def problem(units, seed, frames, tmp_path):
    rng = np.random.default_rng(seed)
    model, lm = CtcModel(UNITS[units]), make_lm(rng, tmp_path / "lm.arpa", [*WORDS, "<unk>"], 1 + seed % 3)
    logs = log_softmax(rng.normal(0, 3, (frames, len(UNITS[units]))), axis=1)
    return model, lm, logs, {"lm_weight": rng.uniform(0.3, 3), "word_penalty": rng.uniform(-3, 1)}


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("seed", range(12))
def test_listed_words_cost_what_trying_every_frame_sequence_gives(units, seed, tmp_path):
    model, lm, logs, given = problem(units, seed, 5, tmp_path)
    weights, heard = Weights(**given, spelling_cost=math.inf), defaultdict(list)
    for path in itertools.product(range(logs.shape[1]), repeat=len(logs)):
        heard[tuple(collapsed(UNITS[units], path))].append(logs[range(len(logs)), path].sum())
    terms = defaultdict(list)  # log-probabilities of each text's alignments
    for text, alignments in heard.items():
        for parts in itertools.product(*map(cuts, text)):
            words = sum(parts, ())
            if units == "letters" or len(words) == len(text):
                joining = weights.lm_weight * JOINING_COST * (len(words) - len(text))
                terms[words] += [alignment - joining for alignment in alignments]
    summed, viterbi = (
        {
            words: weights.word_penalty * len(words)
            - math.log(10) * lm.sentence_log10(words)
            - combine(own) / weights.lm_weight
            for words, own in terms.items()
        }
        for combine in (logsumexp, max)
    )
    inputs, scores = (model, spelled_lexicon(WORDS, "words"), lm, "sum", weights), model.frame_scores(logs)
    exact = make_decoder(*inputs, NO_PRUNING, EXACT_SUM).decode(scores)
    assert exact.cost == pytest.approx(min(summed.values()), abs=1e-3)
    assert exact.cost == pytest.approx(summed[words_of(exact.words)], abs=1e-3)

    # Where a text gives way to a better one in the same state, it loses some terms, but none counts twice.
    usual = make_decoder(*inputs, NO_PRUNING).decode(scores)
    assert summed[words_of(usual.words)] - 1e-3 <= usual.cost <= min(viterbi.values()) + 1e-3


@pytest.mark.parametrize("units", UNITS)
def test_a_text_wins_by_the_sum_of_its_alignments(units, tmp_path):
    """Blanks alone are the likeliest alignment, but three others say "a"."""
    probabilities = np.zeros((2, len(UNITS[units])))
    probabilities[:, [0, 2 if units == "letters" else 1]] = 0.6, 0.4
    weights, lm = Weights(lm_weight=0.01, word_penalty=0), uniform_lm(tmp_path / "lm.arpa", WORDS)
    model = CtcModel(UNITS[units])
    assert (
        govor.Recognizer(model, lm=lm, weights=weights, pruning=NO_PRUNING).transcribe(probabilities) == "a"
    )
    assert govor.Recognizer(model).transcribe(probabilities) == ""  # with no LM it is greedy


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("seed", range(5))
def test_a_preview_is_the_partial_result_to_come_and_changes_nothing(units, seed, tmp_path):
    model, lm, logs, given = problem(units, seed, 30, tmp_path)
    decoder = make_decoder(model, spelled_lexicon(WORDS, "words"), lm, "sum", Weights(**given), Pruning())
    plain, previewing = decoder.search(6), decoder.search(6)
    for part in np.split(logs, 6):
        previewing.preview(model.frame_scores(part[::-1]))
        foreseen = previewing.preview(scores := model.frame_scores(part))
        assert not [*plain.feed(scores), *previewing.feed(scores)]
        assert foreseen == plain.partial() == previewing.partial()
    assert plain.end()[0].native.arcs == previewing.end()[0].native.arcs


def test_runs_of_sure_frames_are_passed_over_at_no_change_in_words_times_or_cost(tmp_path):
    model, lm = CtcModel(LABELS), uniform_lm(tmp_path / "lm.arpa", ["see", "cat", "a"])
    scores = model.frame_scores(say("_____se____e___||||___z__o___|||c_a___t|____", sureness=40))
    inputs = model, spelled_lexicon(["see", "cat", "a"], "words"), lm, "sum", Weights()
    usual, wide = (make_decoder(*inputs, pruning).decode(scores) for pruning in (Pruning(), Pruning(beam=50)))
    assert usual.words == wide.words and words_of(usual.words) == ("see", "zo", "cat")
    assert usual.cost == pytest.approx(wide.cost, abs=1e-3)


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("seed", range(20))
def test_at_any_beam_the_result_costs_no_more_than_the_greedy_text(units, seed, tmp_path):
    model, lm, logs, given = problem(units, seed, 40, tmp_path)
    weights, greedy = Weights(**given), collapsed(UNITS[units], logs.argmax(axis=1))
    as_unigram = -math.log(10) * float(lm.ngrams.log10[1 + lm.unknown])
    spelled = [word for word in greedy if word not in WORDS]
    bound = -logs.max(axis=1).sum() / weights.lm_weight + weights.word_penalty * len(greedy)
    bound -= math.log(10) * lm.sentence_log10([word if word in WORDS else "<unk>" for word in greedy])
    bound += sum(
        SPELLED_WORD_COST - as_unigram + weights.spelling_cost_for(model) * len(word) for word in spelled
    )
    for pruning in Pruning(beam=1e-3, max_active=1), Pruning(beam=3, max_active=4), Pruning():
        decoder = make_decoder(model, spelled_lexicon(WORDS, "words"), lm, "sum", weights, pruning)
        assert decoder.decode(model.frame_scores(logs)).cost <= bound + 1e-2

    no_lm = govor.Recognizer(model, weights=weights)
    assert no_lm.transcribe(logs).split() == greedy


def test_among_50000_pieces_any_cut_of_a_word_is_heard(tmp_path):
    stems = [
        "".join(each) for size in range(1, 5) for each in itertools.product("acdehimnorstu", repeat=size)
    ]
    labels = ["<blk>", *stems[:25_000], *(f"▁{each}" for each in stems[:25_000])]
    lm = uniform_lm(tmp_path / "lm.arpa", ["a", "decision", "made", "mode"])
    said = ["▁a", "▁d", "eci", "s", "ion", "_", "▁chr", "omi", "um", "▁ma", "de"]
    logits = say(said, labels, 24) + np.random.default_rng(0).normal(0, 1, (len(said), len(labels)))
    assert govor.Recognizer(CtcModel(labels), lm=lm).transcribe(logits) == "a decision chromium made"


def test_words_outside_the_lm_are_parted_as_the_model_parts_them_and_take_the_lms_case(tmp_path):
    labels = ["<blk>", "▁did", "▁you", "▁ab", "out", "▁the", "▁let", "ter"]
    logits = say(labels[1:], labels, 20)
    for case in str.lower, str.upper:
        lm = uniform_lm(tmp_path / "lm.arpa", [case("did"), case("the")])
        heard = govor.Recognizer(CtcModel(labels), lm=lm).transcribe(logits)
        assert heard == case("did you about the letter")


@pytest.mark.parametrize("space", [" ", "|", "▁"])
@pytest.mark.parametrize("said", ["я иду домой", " я иду домой ", "я иду  домой"])
def test_a_lone_word_start_is_the_space_of_a_model_of_letters(space, said, tmp_path):
    labels, lm = (
        ["<blk>", space, *"дийомуя"],
        uniform_lm(tmp_path / "lm.arpa", ["я", "иду", "домой", "до", "мой"]),
    )
    logits = say([each for letter in said for each in (letter.replace(" ", space), "_")], labels)
    assert govor.Recognizer(CtcModel(labels), lm=lm).transcribe(logits) == "я иду домой"


def peaks(labels, said):
    """Unlike `say`, this tells capitals from small letters."""
    return 12.0 * np.eye(len(labels))[[column for each in said for column in (labels.index(each), 0)]]


def test_the_lm_judges_folded_words_and_an_option_keeps_the_models_style(tmp_path):
    labels = ["<blk>", ",", ".", "▁При", "▁при", "вет", "▁Мос", "ква", "кво", "▁Тверь"]
    logits = peaks(labels, ["▁При", "вет", ",", "▁Мос", "кво", ",", "▁Тверь", "."])
    logits[8, labels.index("ква")] = 11
    model, lm = CtcModel(labels), uniform_lm(tmp_path / "lm.arpa", ["привет", "москва", "при", "вет"])
    assert govor.Recognizer(model, lm=lm).transcribe(logits) == "привет москва тверь"
    assert (
        govor.Recognizer(model, lm=lm, keep_punctuation=True).transcribe(logits) == "Привет, Москва, Тверь."
    )
    assert govor.Recognizer(model).transcribe(logits) == "Привет, Москво, Тверь."


@pytest.mark.parametrize("words", [None, ["наш", "подъезд", "поезд"], ["наш"]])
def test_byte_pieces_spell_a_letter_that_has_no_piece(words, tmp_path):
    labels = ["<blk>", "<unk>", *(f"<0x{byte:02X}>" for byte in range(256)), "▁наш", "▁по", "езд", "д"]
    logits = peaks(labels, ["▁наш", "▁по", "д", "<0xD1>", "<0x8A>", "езд"])
    lm = words and uniform_lm(tmp_path / "lm.arpa", words)
    assert govor.Recognizer(CtcModel(labels), lm=lm).transcribe(logits) == "наш подъезд"


def test_a_flashlight_lexicon_ends_each_spelling_with_the_delimiter(tmp_path):
    (tmp_path / "lexicon.txt").write_text("two\tT W O |\nforty\tF O R T Y |\nforty\tF O U R T Y |\n")
    decoder = recognizer(tmp_path, ["two", "forty"], lexicon=tmp_path / "lexicon.txt")
    assert decoder.transcribe(say(frames_of("two forty fourty"))) == "two forty forty"


def test_a_second_start_takes_its_spellings_from_the_cache_unless_the_labels_differ(tmp_path, monkeypatch):
    monkeypatch.setenv("GOVOR_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(alphabet, "_CACHED_FROM_WORDS", 0)
    lm, spell, made = uniform_lm(tmp_path / "lm.arpa", ["café", *ascii_lowercase]), spelling_tree._spelled, []
    monkeypatch.setattr(spelling_tree, "_spelled", lambda *arguments: made.append(1) or spell(*arguments))
    for labels, said in (LABELS, "a cafe"), (LABELS, "a cafe"), (["", "|", *ascii_lowercase, "é"], "a café"):
        assert govor.Recognizer(CtcModel(labels), lm=lm).transcribe(say(frames_of(said), labels)) == "a café"
    assert len(made) == 2
