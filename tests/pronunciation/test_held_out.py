import random

import pytest

from govor import Corpus, Utterance
from govor.pronunciation.held_out import hold_out


def corpus_of(speakers, sentences, count, seed):
    rng = random.Random(seed)
    texts = [(f"w{rng.randrange(sentences)}",) * 8 for _ in range(count)]
    return Corpus(Utterance(f"u{n}", f"s{rng.randrange(speakers)}", text) for n, text in enumerate(texts))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("speakers", "sentences"), [(10, 150), (40, 10**6), (1, 10**6), (3, 100)])
def test_the_parts_share_no_sentence_and_no_speaker(speakers, sentences, seed):
    training, dev = hold_out(corpus_of(speakers, sentences, 600, seed))
    assert {said.words for said in training}.isdisjoint(said.words for said in dev)
    assert speakers == 1 or training.by_speaker().keys().isdisjoint(dev.by_speaker())
    assert len(training) >= 180 and 38 <= len(dev) <= 130


def test_too_little_speech_or_one_sentence_gives_no_parts():
    assert hold_out(corpus_of(5, 10**6, 100, 0)) is None
    assert hold_out(corpus_of(10, 1, 600, 0)) is None
