"""The order of the choices, on trials whose errors are made up."""

from types import SimpleNamespace

import numpy as np
from scipy.sparse import csr_array
from toy import lexicon_of

from govor.corpus.corpus import Corpus, Utterance
from govor.lexicon.state_variants import Mixing
from govor.pronunciation.selection import select
from govor.pronunciation.states import StateCounts
from govor.pronunciation.trials import Trial, Trials
from govor.tuning.dev_set import DevSet

GIVEN, FEW, MANY = (lexicon_of(x=dict.fromkeys("abc"[:size], 1)) for size in (1, 2, 3))
HEARD, SAMPLED = (StateCounts(name, csr_array(np.full((2, 2), 1e6))) for name in ("heard", "sampled"))


class MadeUp(Trials):
    """Each of 100 sentences has an error, but for the first `saved(lexicon)`."""

    def __init__(self, saved):
        corpus = Corpus(Utterance(f"{n:03}", f"s{n}", (f"w{n}",)) for n in range(100))
        self._dev, self._saved, self.done = (
            DevSet(corpus, {each.id: each.words for each in corpus}),
            saved,
            [],
        )

    def attempt(self, name, lexicon, after, mode="sum"):
        errors = (np.arange(100) >= self._saved(lexicon)).astype(int)
        self.done.append(Trial(name, lexicon, SimpleNamespace(mode=mode), errors))
        return self.done[-1]

    def sample_gain(self, lexicon, over):
        return self._saved(lexicon) - self._saved(over.lexicon)


def chosen(saved):
    lexicons = iter([("few", FEW), ("many", MANY)])
    return select(MadeUp(saved), GIVEN, lexicons, HEARD, SAMPLED, Mixing()).chosen.lexicon


def test_a_larger_lexicon_needs_a_clearer_gain_than_a_smaller_one():
    assert chosen(lambda lexicon: {1: 0, 2: 1, 3: 1}[len(lexicon["x"])]) is GIVEN
    assert chosen(lambda lexicon: {1: 0, 2: 3, 3: 6}[len(lexicon["x"])]) == FEW
    assert chosen(lambda lexicon: {1: 0, 2: 3, 3: 13}[len(lexicon["x"])]) == MANY


def test_the_mixing_constants_move_for_as_long_as_that_gains():
    def saved(lexicon):
        states = lexicon.state_variants
        return {0.5: 5, 0.25: 15, 0.125: 25}.get(states.scale, 0) if states and states.model == "heard" else 0

    states = chosen(saved).state_variants
    assert (states.scale, states.power) == (0.125, 9.2)


def test_the_control_wins_when_the_recordings_only_mislead():
    result = chosen(
        lambda lexicon: 10 * bool(lexicon.state_variants and lexicon.state_variants.model == "sampled")
    )
    assert (result, result.state_variants.model) == (GIVEN, "sampled")
