import numpy as np
import pytest
from toy import lexicon_of, make_model, random_scores

from govor.lexicon.lexicon import Lexicon, Variant
from govor.pronunciation._native import EditScanner
from govor.pronunciation.edits import edited, edits_between
from govor.pronunciation.pauses import with_pauses
from govor.pronunciation.scan import edit_at
from govor.pronunciation.tokens import Token
from govor.search import reference
from govor.search.options import Weights


def test_the_edit_between_two_forms_makes_one_of_the_other():
    phones = tuple("abbc")
    for place, kind, new in np.ndindex(4, 2, 3):
        other = edited(phones, [edit_at(phones, place, kind, "abc"[new])])
        (edit,) = edits_between(phones, other)
        assert edited(phones, [edit]) == other


@pytest.mark.parametrize("seed", range(5))
def test_the_scan_equals_realigning_where_its_window_is_the_whole_utterance(seed):
    rng = np.random.default_rng(seed)
    model = make_model(rng, silence=False)
    matrix, scores = random_scores(rng, model, 12)
    by_position = [[*model.phones.encode(letter * 3), *model.phones.encode(letter)] for letter in "abc"]
    scanner = EditScanner(model.topology, by_position, 0.1)

    def cost(phones):
        lexicon = Lexicon({"w": [Variant(phones)]})
        return reference.words_cost(model, lexicon, ["w"], matrix, "max", Weights(lm_weight=10))

    for phones, starts, kind in (tuple("acb"), [0, 4, 8], 0), (tuple("ca"), [0, 6], 1):
        word = 0, ["abc".index(phone) for phone in phones]
        gains = scanner.scan(scores, model.phones.encode(phones), starts, [word]).reshape(-1, 2, 3)
        expected = [cost(phones) - cost(edited(phones, [edit_at(phones, 1, kind, new)])) for new in "abc"]
        assert gains[1, kind] == pytest.approx(expected, abs=1e-3)
    with pytest.raises(ValueError, match="does not fit"):
        scanner.scan(scores, [1], [0], [(0, [0, 1])])


def test_pause_statistics_follow_the_published_formulas():
    tokens = [Token("u", "x", 0, True, False), Token("u", "y", 5, False, True)]
    lexicon = with_pauses(lexicon_of(x="a", y="b", z="c"), tokens)
    # Two of three gaps are pauses: 3/5 after smoothing. x is followed by none: (0 + 2 * 3/5) / (1 + 2).
    assert lexicon.edge_silence.overall == pytest.approx(0.6)
    assert lexicon["x"][0].silence.probability_after == pytest.approx(0.4)
    assert lexicon["y"][0].silence[1:] == pytest.approx((2 / 2.4, 3 / 2.6))
    assert lexicon["z"][0].silence == pytest.approx((0.6, 1, 1))
