"""The sets of phones that a context tree may ask about, found by clustering."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.hmm.phones import POSITION_MARKS, PhoneTable
from govor.training.contexts import ContextStatistics, group_sums, log_likelihood
from govor.training.flat_start import STATES_A_PHONE, phone_families
from govor.training.statistics import Moments, variance_floor


def phone_questions(phones: PhoneTable, statistics: ContextStatistics) -> NDArray[np.bool_]:
    """[questions, phones]: each phone, each position in a word, and the clusters of phones that sound alike.

    Phones are clustered by each of their states in turn: a right neighbour matters by how it begins, and a
    left one by how it ends. The end of an utterance, phone 0, always goes with silence.
    """
    size = len(phones.names) + 1
    families = np.array([np.isin(range(size), family) for family in phone_families(phones)])
    _, centres, _, states = statistics.contexts().T
    floor = variance_floor(statistics.moments)
    questions = [*families, np.isin(range(size), [*phones.non_speech])]
    for marks in (*POSITION_MARKS, ("_B", "_S"), ("_E", "_S")):
        questions.append(np.array([phones.name(phone).endswith(marks) for phone in range(size)]))
    for state in range(STATES_A_PHONE):
        moments = families @ group_sums(centres[states == state], statistics.moments[states == state], size)
        seen = moments[:, 0] > 0
        # Equal counts, or the rare phones would cluster by their rarity and not by their sound.
        questions += _clusters(families[seen], moments[seen] / moments[seen, :1], floor)
    table = np.array(questions)
    table[:, 0] = table[:, phones.silence]
    return np.unique(table, axis=0)


def _clusters(members: NDArray[np.bool_], moments: Moments, floor: Moments) -> Iterator[NDArray[np.bool_]]:
    """Join the pair that loses the least likelihood, over and over, and yield each union."""

    def losses_with(index: int) -> Moments:
        apart = log_likelihood(moments, floor)
        losses = apart + apart[index] - log_likelihood(moments + moments[index], floor)
        return np.where(alive & (np.arange(len(alive)) != index), losses, np.inf)

    alive = np.ones(len(members), bool)
    losses = np.array([losses_with(index) for index in range(len(alive))])
    for _ in range(len(alive) - 2):
        kept, gone = divmod(int(losses.argmin()), len(alive))
        members[kept] |= members[gone]
        moments[kept] += moments[gone]
        alive[gone] = False
        losses[gone] = losses[:, gone] = np.inf
        losses[kept] = losses[:, kept] = losses_with(kept)
        yield members[kept].copy()
