"""Exhaustive checks that every kind of language model must pass, and toy texts to make models from."""

import math
import random

import numpy as np
import pytest

from govor import LmOptions, TextOptions, build_lm, evaluate_lm


def check_search_contract(model):
    """What language_model.h promises, in every state that the search can reach. Returns those states."""
    native = model.native
    states, queue = {native.start()}, [native.start()]
    while queue:
        state = queue.pop()
        successors = native.successors(state)
        listed = dict(successors)
        assert len(listed) == len(successors)
        assert listed or state == native.start()
        weight, shorter = native.backoff(state)
        reached = {shorter} - {-1}
        for word in range(native.num_words):
            cost, after = native.step(state, word)
            reached.add(after)
            if word not in listed:
                lower_cost, lower_after = native.step(shorter, word)
                assert after == lower_after
                assert math.isclose(cost, weight + lower_cost, rel_tol=1e-5, abs_tol=1e-5)
        queue += reached - states
        states |= reached
    return states


def search_log10(model, words):
    """A sentence's score by the steps that the search takes."""
    state, total = model.native.start(), 0.0
    for word in [*words, "</s>"]:
        cost, state = model.native.step(state, model.word_ids.get(word, model.unknown))
        total += cost
    return -total / math.log(10)


def check_normalised(model):
    """Every history's probabilities sum to 1."""
    words = np.arange(len(model.words), dtype=np.int32)
    for history in range(len(model.ngrams.backoff_log10)):
        log10, _ = model.native.score(np.full_like(words, history), words)
        assert (10.0 ** log10.astype(float)).sum() == pytest.approx(1, abs=2e-5), history


def toy_sentences(count, seed=0, stems=12):
    """A language with agreement: an optional adjective and a noun share an ending, and the verb echoes it."""
    rng = random.Random(seed)
    weights = [1 / (rank + 1) ** 1.5 for rank in range(stems)]

    def word(kind, ending):
        return f"{kind}{rng.choices(range(stems), weights)[0]}{ending}"

    sentences = []
    for _ in range(count):
        ending = rng.choice("аоы")
        words = [word("п", ending)] * (rng.random() < 0.6) + [word("с", ending)]
        words += [word("н", "")] * (rng.random() < 0.5) + [word("г", ending)]
        sentences.append(words + [word("н", "") for _ in range(rng.randrange(3))])
    return sentences


def write_text(path, sentences):
    path.write_text("".join(" ".join(words) + "\n" for words in sentences), "utf-8")
    return path


def write_conllu(path, sentences):
    """Toy sentences, with every word headed by the verb."""
    with path.open("w", encoding="utf-8") as file:
        for words in sentences:
            verb = next(i for i, word in enumerate(words, 1) if word.startswith("г"))
            for i, word in enumerate(words, 1):
                print(i, word, *"____", 0 if i == verb else verb, *"___", sep="\t", file=file)
            print(file=file)
    return path


def build(*texts, dev=None, **options):
    return build_lm(texts, TextOptions(), LmOptions(**options), dev)


def perplexity(model, text):
    return evaluate_lm(model, text, TextOptions()).perplexity


def probability(model, *ngram):
    """Of the last word after the others, which need not open a sentence."""
    ids = np.array([model.word_ids[word] for word in ngram], np.int32)
    return 10.0 ** float(model.native.score_text(ids)[0][-1])
