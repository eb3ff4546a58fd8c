import pytest
from lm_checks import build, probability, write_text

from govor import GovorError, LmOptions, TextOptions, build_lm


@pytest.fixture
def text(tmp_path):
    return write_text(tmp_path / "text", map(str.split, ["а б а в", "а б г", "б а <unk>", "<s> а в </s>"]))


def test_by_size_count_and_list(text):
    assert build(text, vocab_size=2).words[3:] == ["а", "б"]
    assert build(text, min_count=2).words[3:] == ["а", "б", "в"]
    model = build(text, vocab={"г", "я", "<s>"})
    assert model.words == ["<s>", "</s>", "<unk>", "г", "я"]
    assert probability(model, "г") > probability(model, "я") > 1e-3
    with pytest.raises(GovorError, match="no word of the text"):
        build(text, vocab={"я"})


def test_the_three_types(text):
    options = {"vocab_size": 2, "order": 2, "smoothing": "ml"}
    closed = build(text, vocab_type="closed", **options)
    assert closed.unknown is None
    assert probability(closed, "а", "б") == pytest.approx(1)
    assert probability(build(text, vocab_type="open", **options), "а", "<unk>") == pytest.approx(3 / 5)
    share = build(text, vocab_type="open-share", unknown_share=0.2, **options)
    assert probability(share, "<unk>") == pytest.approx(0.2)
    assert share.sizes[1] == closed.sizes[1]


def test_words_without_a_transcription_are_pruned_to_the_fixed_point(tmp_path):
    # Without икс, nothing follows в; without в, nothing follows б.
    text = write_text(tmp_path / "text", map(str.split, ["а б в икс", "а еж"]))
    lexicon = TextOptions(lexicon={"а", "б", "в", "ёж", "я"})
    options = {"order": 2, "vocab_type": "closed"}
    assert set(build_lm([text], lexicon, LmOptions(**options)).words[2:]) == lexicon.lexicon
    assert build_lm([text], lexicon, LmOptions(both_positions=True, **options)).words[2:] == ["а", "ёж"]
