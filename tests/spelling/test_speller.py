import itertools
import math
import random

import pytest
from click.testing import CliRunner

import govor
from govor.cli import main
from govor.lm.grammar.mixture import Mixture
from govor.spelling.channel import uniform_channel
from govor.spelling.evaluation import SpellingScore, corrections
from govor.spelling.lattice import Reading, posteriors
from govor.spelling.learning import learn_channel
from govor.spelling.letters import APOSTROPHES

RUSSIAN = ["Мама купила свежее молоко.", "Я не знаю этого человека.", "Он хочет учиться в городе."]
UZBEK = [
    "Oʻzbekiston fuqarolari qonun oldida tengdir.",
    "Har kim taʼlim olish huquqiga ega.",
    "Ўзбекистон фуқаролари қонун олдида тенгдир.",
    "Qizil gul ochildi.",
    "Sovuq kul qoldi.",
]


def text_file(folder, sentences):
    (path := folder / "text.txt").write_text("\n".join(sentences * 30), "utf-8")
    return path


def lm_file(folder, sentences, lang):
    lm = govor.build_lm([text_file(folder, sentences)], govor.TextOptions(lang), govor.LmOptions(order=2))
    govor.save_lm(lm, folder / "lm.arpa")
    return folder / "lm.arpa"


@pytest.fixture(scope="module")
def russian(tmp_path_factory):
    return govor.Speller(lm_file(tmp_path_factory.mktemp("ru"), RUSSIAN, "ru"), "ru")


@pytest.fixture(scope="module")
def uzbek_lm(tmp_path_factory):
    return lm_file(tmp_path_factory.mktemp("uz"), UZBEK, "uz")


def corrected(speller, line):
    (checked,) = speller.check([line])
    return checked.text


@pytest.mark.parametrize(
    ("typed", "right"),
    [
        ("Мама купила свежее малако!", "Мама купила свежее молоко!"),
        ("Я незнаю,  этого «челавека»…", "Я не знаю,  этого «человека»…"),
        ("он хочет учится в гор оде", "он хочет учиться в городе"),
        ("СВЕЖЕЕ МАЛАКО", "СВЕЖЕЕ МОЛОКО"),
        ("Ещё один чиловек", "Ещё один человек"),
    ],
)
def test_russian_is_corrected_in_place(russian, typed, right):
    assert corrected(russian, typed) == right


@pytest.mark.parametrize(
    "line",
    [
        "",
        "Пятнадцатью экскаваторами выкопали котлован.",  # none is in the LM
        "см. http://example.org/малако и файл малако.txt",
        "[шумм] 12малако МГУ speling",
        "за́мок",
    ],
)
def test_what_is_right_or_not_a_word_stays(russian, line):
    assert corrected(russian, line) == line


@pytest.mark.parametrize("mark", APOSTROPHES)
def test_every_apostrophe_is_understood_and_kept(uzbek_lm, mark):
    speller = govor.Speller(uzbek_lm, "uz")
    assert corrected(speller, f"O{mark}zbekistn fuqarolari") == f"O{mark}zbekiston fuqarolari"


def test_uzbek_in_both_scripts_from_a_plain_keyboard(uzbek_lm):
    speller = govor.Speller(uzbek_lm, "uz")
    assert corrected(speller, "Har kim talim olish xuquqiga ega.") == UZBEK[1]
    assert corrected(speller, "Узбекистон фукаролари конун олдида тенгдир.") == UZBEK[2]


@pytest.mark.parametrize("kind", ["ngram", "links", "mixture"])
def test_any_model_gives_context(uzbek_lm, tmp_path, kind):
    lm = ngram = govor.load_lm(uzbek_lm)
    if kind != "ngram":
        texts = [text_file(tmp_path, UZBEK)]
        lm = govor.build_link_grammar(texts, govor.TextOptions("uz"), govor.LinkOptions())
        lm = Mixture([ngram, lm], [1, 1]) if kind == "mixture" else lm
    speller = govor.Speller(lm, "uz", uniform=True)
    assert corrected(speller, "Qizil mul ochildi. Sovuq mul qoldi.") == "Qizil gul ochildi. Sovuq kul qoldi."


def test_pairs_teach_an_error(uzbek_lm):
    typed, right = "qonun oldida tuquqir", "qonun oldida tengdir"
    assert corrected(govor.Speller(uzbek_lm, "uz", uniform=True), typed) == typed
    taught = govor.Speller(uzbek_lm, "uz", uniform=True, pairs=[(typed, right)] * 5)
    assert corrected(taught, typed) == right


def test_a_commoner_error_is_learnt_as_cheaper():
    pairs = [(["kot"], ["kat"])] * 8 + [(["kut"], ["kat"])] * 2 + [(["kat"], ["kat"])] * 140
    rules = learn_channel(pairs, uniform_channel()).rules
    assert rules["a", "o"] == pytest.approx(-math.log(8 / 150), abs=0.3)
    assert rules["a", "u"] > rules["a", "o"] + 1


class PairContext:
    def start(self):
        return ""

    def step(self, state, word, prior):
        return random.Random(state + word).random(), word

    def finish(self, states):
        return [self.step(state, "$", 0)[0] for state in states]


@pytest.mark.parametrize("seed", range(5))
def test_posteriors_equal_a_sum_over_all_readings(seed):
    rng, context, length = random.Random(seed), PairContext(), 4

    def reading(tokens):
        words = tuple(rng.choices("abc", k=rng.randint(1, 2)))
        return Reading(tokens, words, tuple(rng.random() for _ in words), rng.random())

    readings = [[reading(1), reading(1), reading(min(2, length - i))] for i in range(length)]

    def paths(start):
        if start == length:
            return [[]]
        choices = enumerate(readings[start])
        return [[(start, n), *rest] for n, each in choices for rest in paths(start + each.tokens)]

    def probability(path):
        words = ["", *(word for i, n in path for word in readings[i][n].words), "$"]
        cost = sum(context.step(*pair, 0)[0] for pair in itertools.pairwise(words))
        return math.exp(-cost - sum(readings[i][n].cost for i, n in path))

    total = sum(map(probability, paths(0)))
    for i, row in enumerate(posteriors(readings, context)):
        expected = [sum(probability(p) for p in paths(0) if (i, n) in p) / total for n in range(3)]
        assert row == pytest.approx(expected)


def test_the_measure_counts_groups_of_words():
    typed, right = ["я", "незнаю", "что", "то", "малако"], ["я", "не", "знаю", "что-то", "молоко"]
    assert corrections(typed, right) == {(1, 2): ("не", "знаю"), (2, 4): ("что-то",), (4, 5): ("молоко",)}
    score = SpellingScore()
    score.add(typed, ["я", "не", "знаю", "что", "то", "мало"], right)
    assert (score.needed, score.made, score.right, score.f1) == (3, 2, 1, 40)


def test_the_command_keeps_lines_and_can_only_suggest(uzbek_lm, tmp_path):
    (typed := tmp_path / "typed").write_text("\nQonun  oldda, tengdir!\n \n", "utf-8")
    (right := tmp_path / "right").write_text("\nQonun oldida tengdir\n\n", "utf-8")
    words = ["spell", str(typed), "--lm", str(uzbek_lm), "--lang", "uz"]
    done = CliRunner().invoke(main, [*words, "--reference", str(right)])
    assert done.stdout == "\nQonun  oldida, tengdir!\n \n"
    assert "mean error probability" in done.stderr
    assert "33.33 % before, 0.00 % after" in done.stderr
    listed = CliRunner().invoke(main, [*words, "--suggest"]).stdout.splitlines()
    assert listed[1].split("\t")[:4] == ["2", "8", "oldda", "oldida"]

    right.write_text("one line\n")
    done = CliRunner().invoke(main, [*words, "--reference", str(right)])
    assert (done.exit_code, "line for line" in done.stderr) == (1, True)
