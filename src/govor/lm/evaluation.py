"""Perplexity, entropy, out-of-vocabulary rate and hit rate."""

import hashlib
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from govor.lm.model import BEGIN, END, LOG10_ZERO, UNKNOWN, UNKNOWN_SPELLINGS, SentenceScorer
from govor.lm.options import TextOptions
from govor.lm.text.prepare import prepare_text

logger = logging.getLogger(__name__)

_SENTENCES_PER_BATCH = 10_000


@dataclass(frozen=True)
class Evaluation:
    """How well an LM predicts a text. The perplexity counts sentence ends, and leaves out unknown words.

    >>> _ = Path("held-out.txt").write_text("pat tik cat sup", encoding="utf-8")
    >>> result = govor.evaluate_lm(govor.load_lm("lm.arpa"), "held-out.txt", govor.TextOptions())
    >>> round(result.perplexity), result.oov_rate
    (10, 0.25)
    """

    perplexity: float
    entropy: float
    """In bits a word."""
    oov_rate: float
    """The share of words that are outside the vocabulary."""
    hit_rate: float | None
    """The share of the text's n-grams that the model lists; None for a model that lists none."""
    sentences: int
    words: int
    split_sentences: int
    """Those over the model's length limit, which were scored in pieces."""
    zero_probabilities: int
    """Known words that the model forbids. One makes the perplexity infinite."""
    vocabulary_size: int
    vocabulary_id: str
    """A hash of the vocabulary, ``<unk>`` included. Perplexities compare only where it is the same."""

    def __str__(self) -> str:
        hits = "" if self.hit_rate is None else f", hit rate {100 * self.hit_rate:.2f} %"
        split = f", {self.split_sentences} of them split for length" if self.split_sentences else ""
        return (
            f"perplexity {self.perplexity:.2f}, entropy {self.entropy:.3f} bits, "
            f"OOV {100 * self.oov_rate:.2f} %{hits} ({self.words} words, {self.sentences} sentences{split})"
        )


def evaluate_lm(model: SentenceScorer, text: str | Path, options: TextOptions) -> Evaluation:
    """Evaluate a model on a text file, prepared by these options."""
    sentences = prepare_text([text], options)
    if options.lang is not None:  # as the model's own text was read
        words = set(model.words)
        sentences = ([w if w in words or w.lower() not in words else w.lower() for w in s] for s in sentences)
    log10 = 0.0
    num_sentences = tokens = known = zeros = split = 0
    hits: int | None = None
    while batch := list(islice(sentences, _SENTENCES_PER_BATCH)):
        scores = model.score_words(batch)
        num_sentences += len(batch)
        split += scores.split
        tokens += len(scores.known)
        known += int(scores.known.sum())
        log10 += float(scores.log10[scores.known].sum())
        zeros += int(np.count_nonzero(scores.log10[scores.known] < LOG10_ZERO / 2))
        hits = None if scores.hit is None else (hits or 0) + int(scores.hit.sum())
    if zeros:
        logger.warning(
            "warning: the model gives %d words no probability, so the perplexity is infinite", zeros
        )

    entropy = math.inf if zeros else -log10 / known / math.log10(2)
    vocabulary = sorted(
        {UNKNOWN if word in UNKNOWN_SPELLINGS else word for word in model.words} - {BEGIN, END}
    )
    return Evaluation(
        perplexity=2**entropy,
        entropy=entropy,
        oov_rate=(tokens - known) / (tokens - num_sentences),
        hit_rate=None if hits is None else hits / tokens,
        sentences=num_sentences,
        words=tokens - num_sentences,
        split_sentences=split,
        zero_probabilities=zeros,
        vocabulary_size=len(vocabulary),
        vocabulary_id=hashlib.sha256("\n".join(vocabulary).encode()).hexdigest()[:12],
    )


def warn_if_incomparable(evaluations: Sequence[Evaluation]) -> None:
    if len({evaluation.vocabulary_id for evaluation in evaluations}) > 1:
        logger.warning(
            "warning: these perplexities cannot be compared: the vocabularies differ (%s words), and "
            "a smaller one makes a text look easier. Build both models with one --vocab and --vocab-type.",
            " and ".join(str(evaluation.vocabulary_size) for evaluation in evaluations),
        )
    elif len(evaluations) == 1 and evaluations[0].oov_rate:
        logger.warning(
            "warning: unknown words are left out, so the perplexity compares only over this vocabulary (%s)",
            evaluations[0].vocabulary_id,
        )
