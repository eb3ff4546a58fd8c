"""Building a model from text files: every stage, in order."""

import logging
import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from govor.lm.capitals import without_shouting
from govor.lm.clustering import WordClasses, cluster_words
from govor.lm.corpus import Corpus, read_corpus
from govor.lm.counts import Pairs, adjacent_pairs, pooled
from govor.lm.estimation import Estimation, FittedWeights, needs_held_out
from govor.lm.load import load_link_grammar
from govor.lm.mixing import fit_model_weights, mix_lms
from govor.lm.model import END_ID, ClassArrays, LanguageModel, NgramArrays
from govor.lm.options import LmOptions, TextOptions
from govor.lm.pruning import prune_lm
from govor.lm.spool import chunks
from govor.lm.syntax import distant_pairs, linked_by
from govor.lm.text.prepare import Preparer
from govor.lm.vocabulary import choose_words, words_in_both_positions
from govor.parallel import remembered
from govor.parallel.cores import one_blas_thread

logger = logging.getLogger(__name__)

_HELD_OUT_SHARE = 0.05
_MOST_HELD_OUT = 100_000  # tokens


class _Estimate(NamedTuple):
    ngrams: NgramArrays
    sizes: list[int]
    classes: ClassArrays | None
    remedies: dict[int, str]


@one_blas_thread()
def build_lm(
    texts: Sequence[str | Path],
    text_options: TextOptions,
    options: LmOptions,
    dev: str | Path | None = None,
    jobs: int = 1,
) -> LanguageModel:
    """Build a model from text or CoNLL-U files.

    With ``dev``, each text makes a model of its own, and they are mixed with the weights that suit ``dev``.
    Without it they are read as one text, whose end is held out for any weights and then put back.
    """
    preparer = Preparer(text_options)
    dev_text = None if dev is None else read_corpus([dev], Preparer(text_options.for_testing()))
    groups = [texts] if dev is None else [[text] for text in texts]
    grammar = None if options.links is None else load_link_grammar(options.links)
    parsed = options.syntax and options.pairs == "linked" and grammar is None
    parse_words = (options.parse_words or math.inf) if parsed else 0
    corpora = remembered("text", lambda: [read_corpus(each, preparer, parse_words, jobs) for each in groups])
    if grammar is not None:
        corpora = [linked_by(grammar, corpus, jobs) for corpus in corpora]
    if text_options.lang is not None:
        lists = [set(words) for words in (options.vocab, text_options.lexicon) if words is not None]
        corpora = without_shouting(corpora, lists)
    corpora = _over_vocabulary(corpora, options, text_options)
    words = corpora[0].words

    classes = None
    if options.classes:
        classes = cluster_words(
            words, pooled(adjacent_pairs(text, options.memory) for text in corpora), options
        )
    held_out = None if dev_text is None else dev_text.over(words, options.vocab_type == "open")
    estimates = [
        remembered("model", partial(_estimate, each, options, classes, held_out)) for each in corpora
    ]
    models = [LanguageModel(words, each.ngrams, each.sizes, each.classes) for each in estimates]
    _warn_of_remedies([each.remedies for each in estimates], options)

    model = models[0]
    if dev_text is not None and len(models) > 1:
        model = mix_lms(models, fit_model_weights(models, dev_text.sentences()))
    return prune_lm(model, options.prune)


def _over_vocabulary(corpora: list[Corpus], options: LmOptions, text_options: TextOptions) -> list[Corpus]:
    words = choose_words(corpora, options, text_options.lexicon)
    if options.both_positions:
        texts = [corpus.over(words, options.vocab_type == "open") for corpus in corpora]
        lists = [adjacent_pairs(text, options.memory) for text in texts]
        pairs = pooled(lists + [distant_pairs(text, options) for text in texts if options.syntax])
        words = words_in_both_positions(
            words, Pairs(*(part[pairs.times >= options.cutoff(2)] for part in pairs))
        )
    texts = [corpus.over(words, options.vocab_type == "open") for corpus in corpora]

    special = END_ID + (options.vocab_type != "closed")
    total = sum(np.count_nonzero(chunk > END_ID) for corpus in corpora for chunk in chunks(corpus.tokens))
    covered = sum(np.count_nonzero(chunk > special) for text in texts for chunk in chunks(text.tokens))
    logger.info(
        "vocabulary: %d words, covering %.1f %% of the text", len(words) - special - 1, 100 * covered / total
    )
    return texts


def _estimate(
    corpus: Corpus, options: LmOptions, classes: WordClasses | None, held_out: Corpus | None
) -> _Estimate:
    weights = FittedWeights()
    if not needs_held_out(options):
        held_out = None
    elif held_out is None:
        head, tail = corpus.split(min(int(_HELD_OUT_SHARE * len(corpus.tokens)), _MOST_HELD_OUT))
        Estimation(head, options, classes, weights, tail)
    estimation = Estimation(corpus, options, classes, weights, held_out)
    if weights.pairs is not None:
        logger.info("weights of pairs: %.3f as written, %.3f reversed", *weights.pairs[:2])
    model = estimation.model
    return _Estimate(model.ngrams, model.sizes, model.classes, estimation.remedies)


def _warn_of_remedies(remedies: Sequence[dict[int, str]], options: LmOptions) -> None:
    orders: dict[str, set[int]] = {}
    for by_order in remedies:
        for order, remedy in by_order.items():
            orders.setdefault(remedy, set()).add(order)
    if orders:
        done = (f"at order {', '.join(map(str, sorted(at)))} {remedy}" for remedy, at in orders.items())
        logger.warning(
            "warning: the text is too small for %s discounts; %s", options.smoothing, "; ".join(done)
        )
