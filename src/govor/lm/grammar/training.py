"""Expectation-maximisation of a model with hidden structure."""

import logging
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from govor.lm.grammar.interpolation import Estimator
from govor.lm.grammar.model import GrammarModel, even_pieces
from govor.lm.grammar.tables import Events
from govor.parallel import parallel_map

logger = logging.getLogger(__name__)

Model = TypeVar("Model", bound=GrammarModel[Any])
Item = TypeVar("Item")
Sentences = Sequence[Sequence[int]]

_FOLDS = 5
_SENTENCES_PER_TASK = 200
# Unlikely events are pooled into quanta, which are sized to leave a part at most about so many events.
_EVENTS, _LEAST_QUANTUM, _MOST_QUANTUM = 4_000_000, 0.005, 0.25


def folds_of(items: Sequence[Item]) -> list[Sequence[Item]]:
    """Each is a running stretch, so that it is as new to the others as another text would be."""
    return [items[piece] for piece in even_pieces(len(items), -(-len(items) // _FOLDS))]


def reestimate(
    model: Model,
    folds: Sequence[Sentences],
    events: Sequence[Sequence[Events]] | None,
    rounds: int,
    *,
    deleted: bool = True,
    jobs: int = 1,
) -> Model:
    """Parse the text so many times, starting from ``events`` (by fold and part), or else from ``model``.

    Under ``deleted``, each fold is parsed by a smoothed model of the others, which favours structure that
    carries over to new text. Without it this is plain, unsmoothed EM, and only the result is smoothed.
    """
    tokens = sum(len(sentence) + 1 for fold in folds for sentence in fold)
    quantum = min(max(tokens / _EVENTS, _LEAST_QUANTUM), _MOST_QUANTUM)
    for number in range(1, rounds + 1):
        estimators = None if events is None else _estimators(model, events, smoothed=deleted)
        log_probability, events = 0.0, []
        for place, fold in enumerate(folds):
            if estimators and (deleted or place == 0):
                model = model.with_tables([each.table(place if deleted else None) for each in estimators])
            fold_log_probability, fold_events = _expect(model, fold, quantum, jobs)
            log_probability += fold_log_probability
            events.append(fold_events)
        logger.info("round %d: training perplexity %.1f", number, np.exp(-log_probability / tokens))
    return (
        model if events is None else model.with_tables([each.table() for each in _estimators(model, events)])
    )


def _estimators(model: Model, events: Iterable[Sequence[Events]], smoothed: bool = True) -> list[Estimator]:
    by_part = zip(*events, strict=True)
    return [Estimator(part, folds, smoothed) for part, folds in zip(model.parts, by_part, strict=True)]


def _expect(model: Model, sentences: Sentences, quantum: float, jobs: int) -> tuple[float, list[Events]]:
    tasks = [sentences[piece] for piece in even_pieces(len(sentences), _SENTENCES_PER_TASK)]
    results = list(parallel_map(lambda task: model.expect(task, quantum), tasks, jobs, "parsing"))
    by_part = zip(*(events for _, events in results), strict=True)
    return sum(log_probability for log_probability, _ in results), list(map(Events.joined, by_part))
