"""An adapted model whose phones hear "be" where its frozen network writes "to"."""

import math
from itertools import groupby

import numpy as np
import pytest
from ctc_toy import LABELS, say
from toy import lexicon_of, make_model, speak, uniform_lm

from govor.acoustic.ctc.model import CtcModel
from govor.acoustic.familiarity import Clues, Familiarity
from govor.acoustic.letter_scores import LetterOutputs, ScoresWithLetters
from govor.files.packing import pack, unpack
from govor.search.kinds import make_decoder
from govor.search.options import Pruning, Weights
from govor.search.timings import words_of

LEXICON, CTC, WORDS, PAUSE = lexicon_of(to="ab", be="ca"), CtcModel(LABELS), 20, 30


@pytest.fixture
def decoder(tmp_path):
    model = make_model(np.random.default_rng(0), states=(3,), context=False)
    fallback = Familiarity(np.zeros((1, 1)), np.eye(1), usual=1, limit=2), CTC
    vars(model).update(letter_outputs=LetterOutputs(CTC.phones, CTC.phones.blank, 0.01), fallback=fallback)
    lm = uniform_lm(tmp_path / "lm.arpa", list(LEXICON))
    return make_decoder(model, LEXICON, lm, "sum", Weights(lm_weight=2, spelling_cost=100), Pruning())


def phrase(decoder, is_strange, word="to"):
    features, starts = speak(np.random.default_rng(1), decoder.model, ["ca"] * WORDS, noise=0.3)
    features = np.pad(features, ((0, PAUSE), (0, 0)), "edge")
    frames = ["_"] * len(features)
    for start in starts:
        frames[start : start + len(word) + 1] = word + "|"
    likelihoods = -0.5 * np.square(features[:, None] - decoder.model.gmms.means).sum(axis=2, dtype=np.float32)
    is_speech = np.arange(len(frames)) < len(frames) - PAUSE
    clues = Clues(is_speech, np.full((len(frames), 1), 3.0 * is_strange), np.ones(len(frames)))
    return ScoresWithLetters(likelihoods, CTC.frame_scores(say(frames)), clues)


def test_strange_speech_is_decoded_as_by_the_frozen_network(decoder):
    scores = phrase(decoder, is_strange=True)
    assert words_of(decoder.words([scores])) == ("to",) * WORDS
    assert decoder.words([scores]) == decoder.frozen.words([scores.letters])
    assert words_of(decoder.words([phrase(decoder, is_strange=False)])) == ("be",) * WORDS


def test_each_passage_of_a_stream_has_its_own_model_in_partial_and_final_words(decoder):
    search, kinds = decoder.search(6), [False, True, True, False]
    for is_strange in kinds:
        assert not list(search.feed(scores := phrase(decoder, is_strange)))
        partial = search.partial()
    segments = search.end()
    final = [word for segment in segments for word in segment.best().words]
    assert len(segments) == 3
    assert [word.start for word in final] == sorted(word.start for word in final)
    assert words_of(final) == ("be",) * WORDS + ("to",) * 2 * WORDS + ("be",) * WORDS
    assert [word for word, _ in groupby(words_of(partial))] == ["be", "to", "be"]
    list(search.feed(phrase(decoder, is_strange=True)))
    assert search.end()[0].offset == len(kinds) * scores.num_frames


def test_a_stored_segment_keeps_its_model_and_that_models_weights(decoder):
    (segment,) = decoder.segments([phrase(decoder, is_strange=True)], 6)
    stored = unpack(bytearray(b"".join(pack((segment.native, segment.offset, segment.notes)))))
    other = decoder.changed(Weights(lm_weight=30, word_penalty=9), Pruning())
    assert other.segment(*stored).best() == segment.best()


def test_the_frozen_network_heeds_the_glossary_and_a_ban_on_spelling(decoder):
    scores = phrase(decoder, is_strange=True, word="zyx")
    assert set(words_of(decoder.words([scores]))) == {"zyx"}
    closed = decoder.changed(Weights(spelling_cost=math.inf), Pruning())
    assert "zyx" not in words_of(closed.words([scores]))
    assert set(words_of(closed.with_hotwords(["zyx /a c/"]).words([scores]))) == {"zyx"}
