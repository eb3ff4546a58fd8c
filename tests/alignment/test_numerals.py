"""Numbers, abbreviations and footnote marks in a transcript that is aligned."""

import numpy as np
import pytest

import govor
from govor.alignment.long_recordings import cut_long_recordings
from govor.alignment.transcript import with_likeliest_readings
from govor.lexicon.matching import WordMatcher, normalised

LABELS = ["<pad>", "|", *"abcdefghijklmnopqrstuvwxyz'", *"абвгдеёжзийклмнопрстуфхцчшщъыьэюя"]
MODEL = govor.CtcModel(LABELS)


def recording(folder, said, written):
    """In `said`, an underscore is a second's pause."""
    outputs = [0] * 20
    for letter in f"{said} ":
        outputs += [0] * 50 if letter == "_" else [LABELS.index(letter.replace(" ", "|")), 0, 0]
    np.save(folder / "u.npy", 12 * np.eye(len(LABELS), dtype=np.float32)[outputs + [0] * 20])
    (folder / "feats.scp").write_text("u u.npy\n")
    (folder / "text").write_text(f"u {written}\n", "utf-8")
    return govor.read_corpus(folder)


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("It was built in 1905, they say.", "it was built in nineteen oh five they say"),
        ("It was built in 1905, they say.", "it was built in one thousand nine hundred and five they say"),
        (
            "Mr. Day paid $5 million for 10% of it.",
            "mister day paid five million dollars for ten per cent of it",
        ),
        ("Call 4 1 2 now", "call four one two now"),
        ("The claim[1] was false,² and the rumour.3 Too.", "the claim was false and the rumour too"),
        ("[Ann] Read chapter XIV aloud.", "read chapter fourteen aloud"),
        ("Это гибель 5 человек в 1812 г.", "это гибель пяти человек в тысяча восемьсот двенадцатом году"),
        ("Он дал 2 500 руб. и ушёл", "он дал две тысячи пятьсот рублей и ушёл"),
    ],
)
@pytest.mark.parametrize("copies", [1, 12], ids=["short", "long"])
def test_the_reading_that_was_said_is_chosen_and_goes_into_the_cut_corpus(tmp_path, written, said, copies):
    data = recording(tmp_path, " _".join([said] * copies), " ".join([written] * copies))
    result = govor.align(MODEL, data)
    assert [word.word for word in result.words["u"]] == said.split() * copies
    assert result.mismatches["u"] == ()
    cut = [word for utterance in result.segments() for word in utterance.words]
    assert normalised(cut) == normalised(said.split() * copies)
    timed = [token for token in written.split() if token != "[Ann]"]
    assert [word.word for word in result.timed_words["u"]] == timed * copies


def test_a_number_said_in_some_other_way_is_timed_and_kept_out_of_the_cut_corpus(tmp_path):
    data = recording(
        tmp_path, "we bought them _a dozen _and then went home", "We bought them, 12, and then went home."
    )
    result = govor.align(MODEL, data)
    number = result.timed_words["u"][3]
    assert (number.word, number.score, result.mismatches["u"]) == ("12,", 0.5, ())
    assert [" ".join(part.words) for part in result.segments()] == ["We bought them,", "and then went home."]


@pytest.mark.parametrize("names", ["北京. 東京", "7. 12"])
def test_words_on_both_sides_of_a_pause_do_not_swallow_it(tmp_path, names):
    data = recording(tmp_path, "we went to seven ____twelve people came", f"We went to {names} people came")
    first, second = govor.align(MODEL, data).timed_words["u"][3:5]
    assert second.start - first.end > 3.9


def test_short_utterances_get_their_numbers_in_words_for_learning(tmp_path):
    data = recording(tmp_path, "это гибель пяти человек", "это гибель 5 человек")
    assert cut_long_recordings(MODEL, data, None, 1)[0][0].words == ("это", "гибель", "пяти", "человек")
    matcher = WordMatcher(["это", "гибель", "пять", "пяти", "человек"])
    assert with_likeliest_readings(data, matcher)[0].words == ("это", "гибель", "пять", "человек")
