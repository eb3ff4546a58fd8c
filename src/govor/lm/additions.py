"""Giving a model new words, and the text of a user's domain."""

import math
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from govor.files.atomic import write_lines
from govor.lm.build import build_lm
from govor.lm.mixing import mix_lms
from govor.lm.model import LOG10_ZERO, LanguageModel
from govor.lm.options import LmOptions, TextOptions
from govor.lm.trie import unigram_level

_MOST_MASS = 0.2
"""Of the unigrams' probability, for all the new words together."""


def with_unigrams(model: LanguageModel, words: Collection[str], cost: float) -> LanguageModel:
    """A model in which none of these words costs more than this as a unigram, in negated natural logs.

    The other unigrams pay for it in proportion. Longer n-grams and back-off weights stay as they are.
    """
    if not words:
        return model
    old, new = len(model.words), [word for word in dict.fromkeys(words) if word not in model.word_ids]
    classes = model.classes
    if classes is not None:  # a new word is in the classes of the unknown word, or else of the rarest
        like = len(model.words) - 1 if model.unknown is None else model.unknown
        history_class, word_class = (np.append(each, np.repeat(each[like], len(new))) for each in classes[:2])
        classes = classes._replace(history_class=history_class, word_class=word_class)
    levels = [unigram_level(old + len(new)), *model.levels()[1:]]
    larger = LanguageModel.blank([*model.words, *new], levels, classes)
    larger.ngrams.log10[:] = np.insert(model.ngrams.log10, 1 + old, np.full(len(new), LOG10_ZERO))
    if model.order > 1:
        larger.ngrams.backoff_log10[:] = np.insert(model.ngrams.backoff_log10, 1 + old, np.zeros(len(new)))

    unigrams = larger.ngrams.log10[larger.nodes(1)]
    places = {word: old + number for number, word in enumerate(new)}
    ids = np.array([places[word] if word in places else model.word_ids[word] for word in words])
    probability = min(math.exp(-cost), _MOST_MASS / len(ids))
    raised = ids[unigrams[ids] < math.log10(probability)]
    unigrams[unigrams > LOG10_ZERO] += math.log10(1 - float((probability - 10.0 ** unigrams[raised]).sum()))
    unigrams[raised] = math.log10(probability)
    return larger


def with_sentences(model: LanguageModel, sentences: Iterable[Sequence[str]], weight: float) -> LanguageModel:
    """The mixture in which a trigram of these sentences has this share of the probability."""
    with TemporaryDirectory() as folder:
        write_lines(text := Path(folder) / "text", map(" ".join, sentences))
        own = build_lm([text], TextOptions(), LmOptions(vocab_type="closed", min_count=1))
    return mix_lms([model, own], [1 - weight, weight])
