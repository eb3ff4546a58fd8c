"""What the scanned audio suggests: edits of single words, and edits that recur as rules."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from govor.pronunciation.edits import ANY, EDGE, Edit, Phones, Rule, edited
from govor.pronunciation.loop import Pronunciation
from govor.pronunciation.scan import Scan, edit_at
from govor.pronunciation.tokens import Ints

_MAX_TOKEN_EVIDENCE = 6.0  # nats: one token may hold a cough or a misread word
_MIN_WORD_EVIDENCE = 5.0
_WORD_RATES = 0.1, 0.3, 0.8
_EDITS_A_WORD = 3

_FIRST_RATE = 0.003
_RULE_ROUNDS = 6
_RULE_SMOOTHING = 10.0
_RULE_SHARPNESS = 1.5  # rules are only candidates, so it pays to find many
MIN_RULE_RATE = 0.006
_MIN_RULE_WORDS = 2
_WITNESS_POSTERIOR = 0.3
_MOST_WORD_WEIGHT = 3.0


def word_weight(tokens: ArrayLike) -> NDArray[np.float64]:
    """What each of a word's tokens counts for in a rule, so that no word counts for more than a few."""
    return np.asarray(_MOST_WORD_WEIGHT / np.add(tokens, _MOST_WORD_WEIGHT - 1), np.float64)


def heard_variants(
    phones: Phones, scan: Scan, inventory: Sequence[str], min_speakers: int
) -> Iterator[Phones]:
    """The edits of one pronunciation that several tokens and speakers support, alone and combined."""
    if len(scan.speakers) < 2:
        return
    ratios = np.exp(np.minimum(scan.gains.astype(np.float32), _MAX_TOKEN_EVIDENCE))
    evidence = np.max([np.log(1 - rate + rate * ratios).sum(axis=0) for rate in _WORD_RATES], axis=0)
    edits: dict[int, Edit] = {}
    for place, kind, new in sorted(
        np.argwhere(evidence >= _MIN_WORD_EVIDENCE).tolist(), key=lambda at: -evidence[*at]
    ):
        if len(edits) == _EDITS_A_WORD:
            break
        supporters = [scan.speakers[token] for token in np.flatnonzero(scan.gains[:, place, kind, new] > 1)]
        if len(supporters) >= 2 and len(set(supporters)) >= min_speakers:
            edits.setdefault(place, edit_at(phones, place, kind, inventory[new]))
    for size in range(1, len(edits) + 1):
        yield from filter(None, (edited(phones, chosen) for chosen in combinations(edits.values(), size)))


def recurring_rules(scans: Mapping[Pronunciation, Scan], inventory: Sequence[str]) -> dict[Rule, float]:
    """The edits that several words show in one context, each with its rate there, estimated by EM."""
    names = [*inventory, EDGE, ANY]
    numbers = {name: number for number, name in enumerate(names)}
    sites, owners, gains = [], [], []
    for owner, ((_, phones), scan) in enumerate(scans.items()):
        padded = [numbers[phone] for phone in (EDGE, *phones, EDGE, EDGE)]
        sites += list(zip(padded, padded[1:], padded[2:], strict=False)) * len(scan.speakers)
        owners += [owner] * (len(phones) + 1) * len(scan.speakers)
        gains.append(scan.gains.reshape(-1, 2, len(inventory)))
    if not gains:
        return {}
    left, here, right = np.array(sites).T
    words = np.unique([word for word, _ in scans], return_inverse=True)[1][owners]
    sizes = np.bincount(words[here == numbers[EDGE]])
    weights, anything = word_weight(sizes)[words].astype(np.float32), np.full_like(left, numbers[ANY])

    rules = {}
    for kind, (old, after) in enumerate([(here, right), (anything, here)]):
        ratios = _RULE_SHARPNESS * np.concatenate([each[:, kind] for each in gains], dtype=np.float32)
        ratios = np.exp(np.clip(ratios, -30, _MAX_TOKEN_EVIDENCE))
        for one, other in product((left, anything), (after, anything)):
            keys, context = np.unique((old * len(names) + one) * len(names) + other, return_inverse=True)
            for key, new, rate in _frequent_edits(ratios, context, words, weights):
                was, *around = (names[n] for n in np.unravel_index(keys[key], (len(names),) * 3))
                rules[Rule(was, "" if names[new] == was else names[new], *around)] = rate
    return rules


def _frequent_edits(
    ratios: NDArray[np.float32], context: Ints, words: Ints, weights: NDArray[np.float32]
) -> list[tuple[int, int, float]]:
    """(context, new phone, rate), given each site's likelihood ratios, context, word and weight."""
    by_context = csr_array((weights, (context, np.arange(len(context)))))
    totals = by_context.sum(axis=1)[:, None] + _RULE_SMOOTHING
    rates = np.full((len(totals), ratios.shape[1]), _FIRST_RATE, np.float32)
    for _ in range(_RULE_ROUNDS):
        posteriors = rates[context] * ratios
        posteriors /= (posteriors.sum(axis=1) + np.maximum(1 - rates.sum(axis=1), 0.01)[context])[:, None]
        rates = (by_context @ posteriors / totals).astype(np.float32)
    rows, new = np.nonzero((posteriors > _WITNESS_POSTERIOR) & (rates >= MIN_RULE_RATE)[context])
    witnesses = np.unique(np.stack([context[rows], new, words[rows]], axis=1), axis=0)
    pairs, counts = np.unique(witnesses[:, :2], axis=0, return_counts=True)
    return [(key, new, float(rates[key, new])) for key, new in pairs[counts >= _MIN_RULE_WORDS].tolist()]
