"""Short utterances whose whole transcript is another's."""

from dataclasses import replace

import numpy as np
import pytest
from toy import lexicon_of, make_model, write_speech

import govor
from govor.alignment.transcript_check import transcripts_that_gain_little
from govor.corpus.corpus import Corpus


@pytest.mark.parametrize(
    ("gains", "flagged"),
    [
        ([4.0] * 12 + [1.4, 1.3, -2.0, None], {13, 14}),
        ([4.0] * 8 + [-2.0, None], set()),  # too few to say what is usual
        ([*range(13), -6.0], {13}),  # where gains vary much, a low one is no surprise
        ([-3.0] * 12 + [-4.0, -6.0], {13}),
    ],
)
def test_a_gain_is_low_only_against_its_corpus(gains, flagged):
    assert transcripts_that_gain_little(dict(enumerate(gains))).keys() == flagged


def test_an_utterance_that_gains_little_is_doubtful_and_gives_no_segment(tmp_path, monkeypatch):
    monkeypatch.setattr("govor.pipeline.align._LEAST_MATCHED_SHARE", 0)
    monkeypatch.setattr("govor.alignment.matches._SCORE_OFFSET", 1e6)  # no single word looks wrong
    rng, lexicon = np.random.default_rng(0), lexicon_of(x="abc", y="dea", z="fbd", w="ecf")
    model = make_model(rng, "abcdef", states=(3,), dim=16)
    corpus = govor.read_corpus(write_speech(rng, tmp_path / "data", model, lexicon.subset("xyz"), 20))
    one = corpus[7]

    def outcome(words):
        changed = Corpus(replace(each, words=words) if each.id == one.id else each for each in corpus)
        result = govor.align(model, changed, lexicon=lexicon)
        return set(result.doubtful), one.id in {each.recording for each in result.segments()}

    assert outcome(one.words) == (set(), True)
    assert outcome(("w",) * len(one.words)) == ({one.id}, False)


def test_swapped_sentences_are_found_with_a_weak_model(shared):
    dev, kaldi = govor.read_corpus(shared / "speech/ru-voxforge/dev")[:200], shared / "kaldi/ru-voxforge"
    swapped = {one.id: replace(one, words=two.words) for one, two in zip(dev[::20], dev[1::20], strict=True)}
    corpus = Corpus(swapped.get(each.id, each) for each in dev)
    result = govor.align(kaldi / "model", corpus, lexicon=kaldi / "lexicon/lexicon.txt")
    assert result.doubtful.keys() == swapped.keys()
