"""Keeping test sentences out of a model's text."""

from collections.abc import Iterable, Sequence

_SHORTEST_QUOTATION = 4  # words; shorter runs are common phrases, not quotations


class ExcludedSentences:
    """Finds a sentence that is one of these, or quotes in full one that has four words or more.

    Case, hyphens and ё make no difference.
    """

    def __init__(self, sentences: Iterable[Sequence[str]]) -> None:
        self._short: set[tuple[str, ...]] = set()
        self._by_opening: dict[tuple[str, ...], set[tuple[str, ...]]] = {}
        for words in map(self._plain, sentences):
            if len(words) < _SHORTEST_QUOTATION:
                self._short.add(words)
            else:
                self._by_opening.setdefault(words[:_SHORTEST_QUOTATION], set()).add(words)

    @staticmethod
    def _plain(words: Sequence[str]) -> tuple[str, ...]:
        return tuple(" ".join(words).lower().replace("ё", "е").replace("-", " ").split())

    def covers(self, sentence: Sequence[str]) -> bool:
        words = self._plain(sentence)
        runs = list(zip(*(words[start:] for start in range(_SHORTEST_QUOTATION)), strict=False))
        if self._by_opening.keys().isdisjoint(runs):
            return words in self._short
        return any(
            words[start : start + len(quoted)] == quoted
            for start, run in enumerate(runs)
            for quoted in self._by_opening.get(run, ())
        )
