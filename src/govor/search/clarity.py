"""How clear a stretch of speech is to a network, and how much more boost a glossary can bear there.

A glossary's false alarms come where the network is at a loss: any word fits there, and the boosted one wins.
Where it is sure of most labels, a listed word that it nearly wrote is usually right, and needs a far higher
boost to win. The whole stretch is judged, since the network doubts an unknown name even in clear speech.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

_DOUBTFUL_COST = -math.log(0.9)

CTC_BOOSTS = {0.075: 6.0, 0.135: 4.0, 0.25: 2.0}
CTC_BOOSTS_WITHOUT_LM = {0.075: 4.0, 0.135: 2.0}
WHISPER_BOOSTS = {0.5: 6.0}
"""Each extra boost, by the largest share of doubtful labels that bears it. Each takes a grammar."""


def extra_boost(label_costs: ArrayLike, boosts: dict[float, float]) -> float:
    """``label_costs`` are the network's own, in nats, for the letters or pieces of its best text."""
    are_doubtful = np.asarray(label_costs) > _DOUBTFUL_COST
    doubtful = are_doubtful.sum() + 0.5  # a few labels prove little
    return max(
        (boost for share, boost in boosts.items() if doubtful <= share * len(are_doubtful)), default=0.0
    )
