"""What the attention search adds to a beam: general usage, variants by sound, and figures."""

import math
from itertools import accumulate

import numpy as np
import pytest
import soundfile

import govor
from govor.acoustic.ctc.units import CtcUnits
from govor.acoustic.defaults import WHISPER_DEFAULTS
from govor.acoustic.token_model import AttentionModel
from govor.search.revision import difference, edited
from govor.search.tokens import TokenText

LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.,$-'"
LABELS = ["<end>", *LETTERS, *("▁" + letter for letter in LETTERS)]


class SureModel(AttentionModel):
    """It writes what it is told to, a letter at a time. Any other letter is too dear for the beam."""

    alphabet, defaults, writes_readable_text = CtcUnits(LABELS, 0), WHISPER_DEFAULTS, True
    frame_shift, sample_rate, end_token, language = 0.02, 16000, 0, "en"
    first_frame, most_tokens = 0, 100

    def __init__(self, text, respelling_cost=2.0, letter_cost=0.0):
        self.text, self.respelling_cost = [*self.tokens_of(text), 0], respelling_cost
        self.letter_cost = letter_cost

    def tokens_of(self, text):
        return [LABELS.index(label) for word in text.split() for label in ("▁" + word[0], *word[1:])]

    def audio_scorer(self, delay=None):
        return self

    def feed(self, samples):
        return []

    def end(self):
        return [self]

    def start(self):
        self._length = -1
        return self.step([0], [0])

    def step(self, parents, tokens):
        self._length += 1
        scores = np.full((len(tokens), len(LABELS)), -np.inf, np.float32)
        scores[:, self.text[self._length]] = -self.letter_cost
        return scores

    def token_costs(self, texts):
        return [[0.0 if list(text) == self.text[: len(text)] else self.respelling_cost] for text in texts]

    def token_frames(self, tokens):
        return range(len(tokens)), range(1, len(tokens) + 1)


@pytest.fixture(scope="module")
def lm(tmp_path_factory):
    file = tmp_path_factory.mktemp("lm") / "text.txt"
    file.write_text("we sell fresh salmon\nit costs twenty five dollars\nwe ate together\n" * 5)
    return govor.build_lm([file], govor.TextOptions("en"), govor.LmOptions())


def transcript(model, hotwords=None, **options):
    recognizer = govor.Recognizer(model, **options)
    return (recognizer.with_hotwords(hotwords) if hotwords else recognizer).transcribe_audio(
        np.zeros(160), 16000
    )


@pytest.mark.parametrize(
    ("heard", "respelling_cost", "expected"),
    [
        ("We cell fresh sammon.", 0.4, "We sell fresh salmon."),
        ("We ate to gether, wesell", 0.4, "We ate together, we sell"),
        ("We sell fresh sammon.", 20, "We sell fresh sammon."),  # the model does not confirm it
        ("We sell fresh quinoa.", 0.4, "We sell fresh quinoa."),  # a real word that the LM lacks
    ],
)
def test_variants_by_sound(lm, heard, respelling_cost, expected):
    assert transcript(SureModel(heard, respelling_cost), lm=lm, keep_punctuation=True) == expected


def test_with_no_lm_a_glossary_respells_its_rare_words_alone():
    model = SureModel("Ask Kwillan, then cell the hat.")
    assert transcript(model) == "Ask Kwillan, then cell the hat."
    assert transcript(model, ["Quillan", "that"]) == "Ask Quillan, then cell the hat."


def test_an_lm_counts_only_where_it_predicts_the_text(lm):
    heard = "Quarterly revenue grew across every region this year, though sales of sammon fell."
    assert transcript(SureModel(heard, 0.4), lm=lm, keep_punctuation=True) == heard
    decoder = govor.Recognizer(model := SureModel(heard, math.inf), lm=lm)._decoder
    assert decoder.decode(model).best().cost == pytest.approx(0, abs=1e-3)  # the sentence's end is free too


def test_a_glossary_overrules_the_model_further_in_clear_speech():
    clear, doubtful = (SureModel("Ask Kwillan, then.", 7.3, letter_cost) for letter_cost in (0, 0.2))
    assert transcript(clear, ["Quillan"]) == "Ask Quillan, then."
    assert transcript(doubtful, ["Quillan"]) == "Ask Kwillan, then."


def test_figures_are_read_for_the_lm_and_kept_in_readable_text(lm):
    model = SureModel("It costs $25, in 1984.", math.inf)
    assert transcript(model, lm=lm) == "it costs twenty five dollars in nineteen eighty four"
    assert transcript(model, lm=lm, keep_punctuation=True) == "It costs $25, in 1984."


@pytest.mark.parametrize("mbr", [False, True])
def test_one_choice_of_words_gives_the_plain_and_the_readable_text(lm, mbr, tmp_path):
    soundfile.write(tmp_path / "clip.wav", np.sin(np.arange(1600)) / 2, 16000)
    result = govor.decode(SureModel("We sell salmon, $25.", math.inf), tmp_path / "clip.wav", lm=lm, mbr=mbr)
    assert result.sentences["clip"] == "we sell salmon twenty five dollars"
    assert [word.word for word in result.readable["clip"]] == ["We", "sell", "salmon,", "$25."]


@pytest.mark.parametrize("seed", range(30))
def test_an_edit_makes_the_other_text_at_its_cost_and_in_order(seed):
    rng = np.random.default_rng(seed)
    tokens, other = (rng.integers(0, 2, rng.integers(0, 6)).tolist() for _ in range(2))
    frames = np.cumsum(rng.integers(1, 5, len(tokens) + 1)).tolist()
    text = TokenText(tokens, rng.random(len(tokens) + 1).tolist(), frames[:-1], frames[1:])
    made = edited(text, [difference(tokens, other, 1.5)])
    assert made.tokens == other and len(made.costs) == len(other) + 1
    assert sum(made.costs) == pytest.approx(sum(text.costs) + 1.5)
    times = [time for span in zip(made.starts, made.ends, strict=True) for time in span]
    assert times == sorted(times)


def test_a_glossary_word_earns_its_full_reward_once():
    def cost(text):
        decoder = govor.Recognizer(model := SureModel(text, math.inf)).with_hotwords(["Quillan"])._decoder
        return decoder.decode(model).best().cost

    first, second = cost("Quillan said"), cost("Quillan said Quillan") - cost("Quillan said")
    assert first < -10 and second == pytest.approx(-4)


def word_costs(text, glossary, **options):
    """After each token, and at the end."""
    model = SureModel(text, math.inf)
    decoder = govor.Recognizer(model, **options).with_hotwords(glossary)._decoder
    with decoder._scorer(decoder.usage("en"), 0.0) as scorer:
        readings = list(accumulate(model.tokens_of(text), scorer.advance, initial=scorer.start()))
        return [each.cost for each in readings[1:]] + [scorer.final_cost(readings[-1])]


@pytest.mark.parametrize("word", ["Quillan", "salmon", "together"])
def test_an_lm_that_is_not_trusted_takes_nothing_from_a_glossarys_reward(lm, word):
    alone, with_lm = (word_costs(word, [word], lm=each) for each in (None, lm))
    assert with_lm[-1] == pytest.approx(alone[-1], abs=1e-3)
    assert alone[-2] < -3 and with_lm[-2] < -3  # paid in advance, so that the beam keeps the word


@pytest.mark.parametrize("lm_weight", [1, 2, 4])
def test_a_higher_lm_weight_raises_only_the_usual_boost_against_the_model(lm_weight):
    def beyond_the_boost(weight):
        return weight * (-word_costs("Quillan", ["Quillan"], weights=govor.Weights(lm_weight=weight))[-1] - 4)

    usual = beyond_the_boost(WHISPER_DEFAULTS.lm_weight)
    assert usual > 3 and beyond_the_boost(lm_weight) == pytest.approx(usual, abs=1e-3)
