import numpy as np
import pytest
from toy import lexicon_of, make_model, write_speech

from govor.corpus.corpus import read_corpus
from govor.pronunciation.loop import estimate

TRUTH = lexicon_of(x={"abc": 0.7, "ac": 0.3}, y={"de": 0.2, "df": 0.5, "d": 0.3}, z="fb")
GIVEN = lexicon_of(
    x={"abc": 0.01, "ac": 0.99},
    y={"de": 1, "df": 1, "d": 1},
    z={"fe": 1, "fb": 1},
    unsaid={"a": 0.9, "b": 0.1},
)


@pytest.fixture(scope="module")
def speech(tmp_path_factory):
    rng = np.random.default_rng(0)
    model = make_model(rng, "abcdef", states=(3,))
    return model, read_corpus(write_speech(rng, tmp_path_factory.mktemp("a") / "data", model, TRUTH, 400))


def test_planted_probabilities_are_recovered(speech):
    result = estimate(*speech, GIVEN, jobs=1)
    for word, variants in TRUTH.items():
        learnt = {variant.phones: variant.probability for variant in result.lexicon[word]}
        assert learnt == pytest.approx(
            {variant.phones: variant.probability for variant in variants}, abs=0.05
        )
    assert result.lexicon["unsaid"] == GIVEN["unsaid"]
    assert result.counts.total() == 2000
    assert [each.variativity for each in result.rounds] == pytest.approx([7 / 3, 2])
    assert result.rounds[-1].changed == 0


def test_the_result_does_not_depend_on_jobs(speech):
    one, two = (estimate(*speech, GIVEN, jobs) for jobs in (1, 2))
    assert (one.lexicon, one.rounds) == (two.lexicon, two.rounds)
