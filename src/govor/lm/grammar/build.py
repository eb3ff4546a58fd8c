"""Building a link grammar from raw text, and a structured model from parses."""

import logging
import math
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from govor.lm.clustering import cluster_words
from govor.lm.corpus import Corpus, read_corpus
from govor.lm.counts import adjacent_pairs
from govor.lm.grammar.link_grammar import LinkGrammar, LinkSettings
from govor.lm.grammar.structured import StructuredModel, StructuredSettings
from govor.lm.grammar.training import folds_of, reestimate
from govor.lm.grammar.trees import Tree, trees_of
from govor.lm.model import BEGIN, BEGIN_ID, END, END_ID
from govor.lm.options import MAX_CLASSES, LinkOptions, LmOptions, StructuredOptions, TextOptions
from govor.lm.text.prepare import Preparer
from govor.lm.vocabulary import choose_words

logger = logging.getLogger(__name__)


def build_link_grammar(
    texts: Sequence[str | Path], text_options: TextOptions, options: LinkOptions, jobs: int = 1
) -> LinkGrammar:
    """Learn a link grammar from the words of these files, starting from uniform probabilities."""
    corpus = read_corpus(texts, Preparer(text_options))
    words = choose_words([corpus], options.for_vocabulary(), text_options.lexicon)
    model = LinkGrammar(words, LinkSettings(options.max_words))
    sentences = list(map(model.ids, corpus.sentences()))
    split = sum(len(ids) > options.max_words for ids in sentences)
    logger.info("%d words in the vocabulary; %d sentences are split for length", len(words) - 3, split)
    pieces = [ids[piece] for ids in sentences for piece in model.pieces(len(ids))]
    return reestimate(model, folds_of(pieces), None, options.rounds, deleted=not options.plain_em, jobs=jobs)


def build_structured_lm(
    texts: Sequence[str | Path], text_options: TextOptions, options: StructuredOptions, jobs: int = 1
) -> StructuredModel:
    """Start a structured model from CoNLL-U files or raw Russian, and re-estimate it on its own parses."""
    trees = _read_trees(texts, Preparer(text_options), jobs)
    corpus = _corpus_of(trees)
    words = choose_words([corpus], options.for_vocabulary(), text_options.lexicon)
    tags = _tags(trees, corpus.over(words, keep_unknown=True), options.num_classes)
    num_tags = 1 + max(chain.from_iterable(tags))
    logger.info("%d words in the vocabulary, and %d tags", len(words) - 3, num_tags)

    model = StructuredModel(words, StructuredSettings(num_tags, options.stack_depth, options.beam))
    folds = folds_of(
        [(model.ids(tree.words), own, tree.heads) for tree, own in zip(trees, tags, strict=True)]
    )
    sentences = [[ids for ids, _, _ in fold] for fold in folds]
    return reestimate(model, sentences, list(map(model.follow, folds)), options.rounds, jobs=jobs)


def _read_trees(texts: Sequence[str | Path], preparer: Preparer, jobs: int) -> list[Tree]:
    trees: list[Tree] = []
    repairs: Counter[str] = Counter()
    for path in texts:
        for sentence in preparer.sentences(path, math.inf, jobs):
            assert sentence.parse is not None
            trees += trees_of(sentence.parse, sentence.words_by_token, repairs)
    logger.info("sentences: %s", ", ".join(f"{count:,} {what}" for what, count in repairs.items()))
    return trees


def _corpus_of(trees: Sequence[Tree]) -> Corpus:
    ids = {BEGIN: BEGIN_ID, END: END_ID}
    tokens = [ids.setdefault(word, len(ids)) for tree in trees for word in (BEGIN, *tree.words, END)]
    return Corpus(list(ids), np.array(tokens, np.int32), np.zeros((0, 2), np.int32))


def _tags(trees: Sequence[Tree], corpus: Corpus, num_classes: int | None) -> list[list[int]]:
    """The parser's tags, unless classes are asked for or some sentence has none."""
    names = sorted({tag for tree in trees for tag in tree.tags})
    if num_classes is None and all(tree.tags for tree in trees) and len(names) <= MAX_CLASSES:
        ids = {name: i for i, name in enumerate(names)}
        return [[ids[tag] for tag in tree.tags] for tree in trees]
    options = LmOptions(num_classes=num_classes or StructuredOptions.DEFAULT_CLASSES)
    classes = cluster_words(corpus.words, adjacent_pairs(corpus, options.memory), options).word_class
    tags = np.unique(classes[corpus.tokens[corpus.tokens > END_ID]], return_inverse=True)[1]
    return [
        own.tolist() for own in np.split(tags, np.cumsum([len(tree.words) for tree in trees[:-1]], dtype=int))
    ]
