"""Words and the ways to say them."""

import gc
from collections.abc import ItemsView, Iterable, Iterator, Mapping, Sequence, ValuesView
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from govor.files.cache import fingerprint
from govor.lexicon.state_variants import StateVariants


class WordSilence(NamedTuple):
    """Kaldi's word-dependent silence model for one variant. The defaults make a pause an even bet."""

    probability_after: float = 0.5
    factor_after_silence: float = 1.0
    factor_after_speech: float = 1.0


class EdgeSilence(NamedTuple):
    """The same for the two ends of an utterance: Kaldi's ``silprob.txt``."""

    probability_at_start: float = 0.5
    end_factor_after_silence: float = 1.0
    end_factor_after_speech: float = 1.0
    overall: float = 0.5


@dataclass(frozen=True, slots=True)
class Variant:
    """One pronunciation of a word. In a lexicon, the probabilities of a word's variants sum to 1.

    >>> variant = govor.read_lexicon("lexicon.txt")["tik"][0]
    >>> variant.phones, variant.probability
    (('t', 'i', 'k'), 1.0)
    """

    phones: tuple[str, ...]
    probability: float = 1.0
    silence: WordSilence | None = None
    rules: tuple[str, ...] = ()
    """Names of the rules that made it from the canonical form."""
    line: int | None = field(default=None, compare=False)
    """Where it stands in the lexicon's file, for error messages."""


class Lexicon(Mapping[str, tuple[Variant, ...]]):
    """A read-only map from a word to its variants. The first is canonical; the probabilities sum to 1.

    >>> lexicon = Lexicon({"в": [Variant(("v",), 1.0), Variant(("f",), 0.25)]})
    >>> [variant.probability for variant in lexicon["в"]]
    [0.8, 0.2]
    """

    def __init__(
        self,
        entries: Mapping[str, Sequence[Variant]],
        edge_silence: EdgeSilence | None = None,
        source: str = "lexicon",
        state_variants: StateVariants | None = None,
    ) -> None:
        self._entries: Mapping[str, tuple[Variant, ...]]
        self._identity: str | None = None
        if isinstance(entries, Lexicon):
            self._entries, self._identity = entries._entries, entries._identity
        else:
            self._entries = {word: _normalised(word, variants) for word, variants in entries.items()}
        self.edge_silence = edge_silence
        self.source = source
        self.state_variants = state_variants

    @staticmethod
    def of_normalised(
        entries: Mapping[str, tuple[Variant, ...]],
        edge_silence: EdgeSilence | None,
        source: str,
        identity: str,
    ) -> "Lexicon":
        """Internal: it takes the entries as they are, without looking at any."""
        lexicon = Lexicon({}, edge_silence, source)
        lexicon._entries, lexicon._identity = entries, identity
        return lexicon

    @property
    def identity(self) -> str | None:
        """Internal: the same for the same entries, so that what is built on them may be cached; or None."""
        return self._identity

    @property
    def derived(self) -> dict[str, Any]:
        """Room for what is slow to work out from the entries, which never change. It is not pickled."""
        derived: dict[str, Any] = vars(self).setdefault("_derived", {})
        return derived

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_derived"}

    def __getitem__(self, word: str) -> tuple[Variant, ...]:
        return self._entries[word]

    def __contains__(self, word: object) -> bool:
        return word in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def items(self) -> ItemsView[str, tuple[Variant, ...]]:
        return self._entries.items()

    def values(self) -> ValuesView[tuple[Variant, ...]]:
        return self._entries.values()

    def __len__(self) -> int:
        return len(self._entries)

    def variativity(self, words: Iterable[str] | None = None) -> float:
        """The mean number of variants a word, over ``words`` or the whole lexicon."""
        sizes = [len(self[word]) for word in (self if words is None else words)]
        return sum(sizes) / len(sizes) if sizes else 0.0

    def subset(self, words: Iterable[str]) -> "Lexicon":
        """The entries of those ``words`` that the lexicon has, in its own order."""
        wanted = set(words)
        entries = {word: self._entries[word] for word in self._entries if word in wanted}
        return Lexicon(entries, self.edge_silence, self.source, self.state_variants)

    def updated(self, entries: Mapping[str, Sequence[Variant]]) -> "Lexicon":
        """A copy with these words' variants replaced or added."""
        other = Lexicon(entries, self.edge_silence, self.source, self.state_variants)
        if self._identity is None or 10 * len(other) > len(self):
            other._entries, other._identity = {**self._entries, **other._entries}, None
        else:  # these entries may be packed, and are made only when asked for
            other._identity = fingerprint([], self._identity, dict(other._entries))
            other._entries = _Overlay(self._entries, other._entries)
        return other


class _Overlay(Mapping[str, tuple[Variant, ...]]):
    _under: Mapping[str, tuple[Variant, ...]]
    _over: Mapping[str, tuple[Variant, ...]]

    def __init__(
        self, under: Mapping[str, tuple[Variant, ...]], over: Mapping[str, tuple[Variant, ...]]
    ) -> None:
        if isinstance(under, _Overlay):
            over = {**under._over, **over}
            under = under._under
        self._under, self._over = under, over

    @cached_property
    def _new(self) -> list[str]:
        return [word for word in self._over if word not in self._under]

    def __getitem__(self, word: str) -> tuple[Variant, ...]:
        return self._over.get(word) or self._under[word]

    def __contains__(self, word: object) -> bool:
        return word in self._over or word in self._under

    def __iter__(self) -> Iterator[str]:
        return chain(self._under, self._new)

    def __len__(self) -> int:
        return len(self._under) + len(self._new)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Python's search for cycles among the new objects, which have none, would double the loading time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _normalised(word: str, variants: Sequence[Variant]) -> tuple[Variant, ...]:
    if len(variants) == 1 and variants[0].probability == 1:
        return tuple(variants)
    total = sum(variant.probability for variant in variants)
    if not total > 0:
        raise ValueError(f"the word {word!r} has no variant with a positive probability")
    if abs(total - 1) < 1e-12:
        return tuple(variants)
    # Spelled out, since dataclasses.replace takes twice as long.
    return tuple(Variant(v.phones, v.probability / total, v.silence, v.rules, v.line) for v in variants)
