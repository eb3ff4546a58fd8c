"""The likely correction of a word that a plain vocabulary lacks. It needs no language model."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from govor.spelling import _native
from govor.spelling.channel import language_channel, uniform_channel
from govor.spelling.letters import folded

_COST_A_LETTER = 2.2  # of the typed word: four letters allow a common error, five any, and ten any two
_MOST_COST = 22.0
_CORE = re.compile(r"[^\W\d_](?:.*[^\W\d_])?")


def likely_corrections(
    unknown: Iterable[str], vocabulary: Iterable[str], counts: Mapping[str, int] | None = None
) -> dict[str, str]:
    """For each unknown word that is near enough to any, the vocabulary's word, or two, likeliest to be meant.

    ``counts`` of the vocabulary's words, in the same transcripts say, favour the common ones.

    >>> likely_corrections(["Малако,", "незнаю", "трактор"], ["молоко", "мало", "не", "знаю"])
    {'Малако,': 'молоко', 'незнаю': 'не знаю'}
    """
    cores = {word: core[0] for word in unknown if (core := _CORE.search(word)) and _is_spelt(word)}
    if not cores:
        return {}
    words = sorted(word for word in vocabulary if _is_spelt(word))
    lines = "".join(f"{word}\n" for word in words)
    lang = _language_of(lines)
    lines = folded(lines, lang)
    spellings = dict(zip(lines.split("\n"), words, strict=False))
    weights = np.array([(counts or {}).get(word, 0) + 0.5 for word in words], np.float64)
    graph = _native.WordGraph.of_words(lines, weights / weights.sum())
    channel = uniform_channel() if lang is None else language_channel(lang)

    corrections = {}
    for word, letters in cores.items():
        typed = folded(letters, lang)
        limit = min(_COST_A_LETTER * len(typed), _MOST_COST)
        for meant, _ in _native.find_candidates(graph, channel.native, typed, np.inf, limit, 0, np.inf, 2)[
            :1
        ]:
            corrections[word] = " ".join(spellings[part] for part in meant.split(" "))
    return corrections


def with_corrections(words: Iterable[str], corrections: Mapping[str, str]) -> str:
    """For a message.

    >>> with_corrections(["малако", "трактор"], {"малако": "молоко"})
    'малако (молоко?), трактор'
    """
    return ", ".join(f"{word} ({corrections[word]}?)" if word in corrections else word for word in words)


def _is_spelt(word: str) -> bool:
    """Not a tag, a number or a code."""
    return not re.search(r"[\d\s_\[\]<>{}]", word)


def _language_of(text: str) -> str | None:
    sample = text[:: len(text) // 5000 + 1].lower()
    if len(re.findall("[ўқғҳʻ]", sample)) > len(sample) / 200:
        return "uz"
    return "ru" if len(re.findall("[а-я]", sample)) > len(sample) / 2 else None
