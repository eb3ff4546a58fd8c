"""Giving a model new words, and the text of a user's domain."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from govor.files.atomic import write_lines
from govor.lm.build import build_lm
from govor.lm.mixing import mix_lms
from govor.lm.model import BEGIN, END, LOG10_ZERO, LanguageModel, from_log10, to_log10
from govor.lm.options import LmOptions, TextOptions
from govor.lm.smoothing import backoff_weights, sum_by
from govor.lm.trie import Floats, Ints, Level, Mask, trie_of, unigram_level

_MOST_MASS = 0.2
"""Of the unigrams' probability, for all the new words together."""
_END_SHARE = 0.1
_COMMON_WORDS, _LONGEST_ENDING, _FEWEST_MEMBERS = 1000, 3, 100
_MOST_BIGRAMS, _FEWEST_CONTEXTS = 200_000, 20


def unigram_cost(model: LanguageModel, word: str) -> float:
    """In negated natural logs; infinite for a word that the model lacks."""
    number = model.word_ids.get(word)
    return math.inf if number is None else -math.log(10) * float(model.ngrams.log10[1 + number])


def with_unigrams(model: LanguageModel, costs: Mapping[str, float]) -> LanguageModel:
    """A model in which these words have these costs as unigrams, as far as their share allows.

    The other unigrams pay for it in proportion. Longer n-grams and back-off weights stay as they are.
    """
    if not costs:
        return model
    old, new = len(model.words), [word for word in costs if word not in model.word_ids]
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
    ids = np.array([places[word] if word in places else model.word_ids[word] for word in costs])
    before = from_log10(unigrams[ids])
    gains = np.exp(-np.maximum(list(costs.values()), 0)) - before
    gains[gains > 0] *= _MOST_MASS / max(gains[gains > 0].sum(), _MOST_MASS)
    unigrams[unigrams > LOG10_ZERO] += math.log10(1 - float(gains.sum()))
    unigrams[ids] = to_log10(before + gains)
    return larger


def with_words_renamed(model: LanguageModel, names: Mapping[str, str]) -> LanguageModel:
    words = [names.get(word, word) for word in model.words]
    return LanguageModel(words, model.ngrams, model.sizes, model.classes) if names else model


def with_contexts(model: LanguageModel, likes: Mapping[str, str | None]) -> LanguageModel:
    """A model in which each of these new unigrams has the bigrams of the word that it is like.

    With no such word, it has those of its class: the uncommon words that end as it does. A class's bigram is
    its members' together. Only the likeliest are listed, and no other n-gram or back-off weight changes.
    """
    if model.order < 2 or model.classes is not None or not likes:
        return model
    classes = _Classes(model, likes)
    limit = max(_FEWEST_CONTEXTS, _MOST_BIGRAMS // (2 * len(likes)))
    pairs, probabilities, backoffs = [], [], {}
    for word, like in likes.items():
        number = model.word_ids[word]
        if contexts := classes.contexts(like or classes.ending(word), like is not None, limit):
            before, ratios, after, following, backoffs[number] = contexts
            pairs += [
                np.column_stack(np.broadcast_arrays(*pair)) for pair in ((before, number), (number, after))
            ]
            probabilities += [np.minimum(ratios * classes.unigrams[number], _MOST_MASS), following]
    if not pairs:
        return model

    # The new words are numbered last, so the old n-grams keep their order.
    old, levels = model.level(2), model.levels()
    table = np.concatenate([np.column_stack(old), *pairs]).astype(np.int32)
    (_, levels[1]), (places,) = trie_of([table], len(model.words))
    moved = places[: len(old.word)]
    if model.order > 2:
        levels[2] = Level(moved[levels[2].history], levels[2].word)
    larger = LanguageModel.blank(model.words, levels)
    for order in range(1, model.order + 1):
        rows = moved if order == 2 else slice(None)
        larger.ngrams.log10[larger.nodes(order)][rows] = model.ngrams.log10[model.nodes(order)]
        if order < model.order:
            larger.ngrams.backoff_log10[larger.nodes(order)][rows] = model.ngrams.backoff_log10[
                model.nodes(order)
            ]
    larger.ngrams.log10[larger.nodes(2)][places[len(moved) :]] = to_log10(np.concatenate(probabilities))
    larger.ngrams.backoff_log10[larger.nodes(1)][list(backoffs)] = to_log10(np.array(list(backoffs.values())))
    return larger


class _Contexts(NamedTuple):
    before: Ints
    ratios: Floats
    """How much likelier the class is after each of those words than as a unigram."""
    after: Ints
    probabilities: Floats
    backoff: float


class _Classes:
    def __init__(self, model: LanguageModel, new: Collection[str]) -> None:
        self._model, self._bigrams, self._probabilities = model, model.level(2), model.probabilities(2)
        self.unigrams = model.probabilities(1)
        self._backoffs = from_log10(model.ngrams.backoff_log10[model.nodes(1)])
        self._by_ending = defaultdict[str, list[int]](list)
        for number in np.argsort(-self.unigrams, kind="stable")[_COMMON_WORDS:].tolist():
            if (word := model.words[number]) not in new and word.isalpha():
                for length in range(min(len(word) - 1, _LONGEST_ENDING) + 1):
                    self._by_ending[word[len(word) - length :].lower()].append(number)
        self.contexts = cache(self._contexts)

    def ending(self, word: str) -> str:
        """The longest that enough words share."""
        endings = (word[-length:].lower() for length in range(_LONGEST_ENDING, 0, -1))
        return next((end for end in endings if len(self._by_ending.get(end, ())) >= _FEWEST_MEMBERS), "")

    def _contexts(self, name: str, is_word: bool, limit: int) -> _Contexts | None:
        members = [self._model.word_ids[name]] if is_word else self._by_ending.get(name)
        if not members:
            return None
        unigrams, (history, word), size = self.unigrams, self._bigrams, len(self.unigrams)
        shares = np.zeros(size)
        shares[members] = unigrams[members] / unigrams[members].sum()
        is_member = shares > 0

        def gains(rows: Mask) -> Floats:
            """What each of these bigrams has beyond its share of the back-off."""
            return self._probabilities[rows] - self._backoffs[history[rows]] * unigrams[word[rows]]

        into, out_of = is_member[word], is_member[history]
        entering = sum_by(history[into], gains(into), size) / unigrams[members].sum()
        leaving = sum_by(word[out_of], shares[history[out_of]] * gains(out_of), size)
        frequencies = unigrams.copy()
        frequencies[self._model.begin] = unigrams[self._model.end]
        before, after = _largest(entering * frequencies, limit), _largest(leaving, limit)
        backoff = float(shares @ self._backoffs)
        following = leaving[after] + backoff * unigrams[after]
        rest = backoff_weights(1 - following.sum(keepdims=True), 1 - unigrams[after].sum(keepdims=True))
        return _Contexts(before, entering[before] + self._backoffs[before], after, following, float(rest[0]))


def _largest(values: Floats, count: int) -> Ints:
    """The places of the largest positive values."""
    places = np.flatnonzero(values > 0)
    return places[np.argsort(-values[places], kind="stable")[:count]].astype(np.int32)


def everyday_unigrams(lang: str) -> LanguageModel | None:
    """A model of the words that a language uses once in a million or more. None if wordfreq lacks it."""
    from wordfreq import available_languages, get_frequency_dict  # slow to import

    if lang not in available_languages("small"):
        return None
    shares = {
        word: p for word, p in get_frequency_dict(lang, "small").items() if word.replace("'", "").isalpha()
    }
    probabilities = np.array([0, _END_SHARE, *shares.values()])
    model = LanguageModel.blank([BEGIN, END, *shares], [unigram_level(len(probabilities))])
    model.ngrams.log10[model.nodes(1)] = to_log10(probabilities / probabilities.sum())
    return model


def with_sentences(
    model: LanguageModel | None, sentences: Iterable[Sequence[str]], weight: float
) -> LanguageModel:
    """The mixture in which a trigram of these sentences has this share; with no model, the trigram alone."""
    with TemporaryDirectory() as folder:
        write_lines(text := Path(folder) / "text", map(" ".join, sentences))
        own = build_lm([text], TextOptions(), LmOptions(vocab_type="closed", min_count=1))
    return own if model is None else mix_lms([model, own], [1 - weight, weight])
