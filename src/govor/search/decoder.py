"""What all kinds of decoding share: the words, their costs, and the form of a search and of its results.

``kinds.make_decoder`` picks the subclass for a model. ``reference.py`` states what they compute.
"""

import copy
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.model import AcousticModel
from govor.errors import GovorError
from govor.files.cache import fingerprint, get_built
from govor.glossary.entries import GlossaryInput
from govor.lexicon.lexicon import Lexicon
from govor.lm import _native as _lm_native
from govor.lm.model import LanguageModel
from govor.parallel.pickling import PickledByArguments, constructor_calls
from govor.parallel.shared_cores import SharedCores
from govor.search import _native
from govor.search.options import MODES, NEW_WORD_COST, Mode, Pruning, SumPruning, Weights
from govor.search.timings import WordSegment, parted
from govor.search.variants import NumberedVariants
from govor.search.vocabulary import UsedEntries, Vocabulary, join_vocabularies
from govor.search.words.open_vocabulary import SpellingOptions

if TYPE_CHECKING:  # it is slow to import, so that waits for a glossary
    from govor.search.hotwords import Hotwords, KnownWords


class WrittenWord(NamedTuple):
    """The word on one arc of a segment's lattice."""

    text: str
    """As results write it. It is empty for bytes that spell no letter."""
    variant: int
    """The decoder's number for it."""
    is_listed: bool = True
    """Whether the lexicon has it."""
    units: tuple[str, ...] | None = None
    """The model's units that wrote it; None for the variant's own."""
    plain: str = ""
    """What it has in common with the same word in other capitals and punctuation, if those count as one."""
    readable: str = ""
    """With a token model's own capitals, figures and punctuation."""


@dataclass(frozen=True)
class Hypothesis:
    words: tuple[WordSegment, ...]
    cost: float
    """As ``Weights`` defines it. Under ``sum``, of all the words' variants together."""
    readable: tuple[WordSegment, ...] = ()
    """The same words in a token model's own capitals, figures and punctuation."""


@dataclass(frozen=True, eq=False)
class Segment(ABC):
    """What a search made of one stretch of speech."""

    decoder: "Decoder"
    native: _native.Lattice
    """Its frames count from ``offset``."""
    offset: int
    notes: Any
    """What else it takes to write the lattice's words, in a form that a journal can hold."""

    @property
    @abstractmethod
    def labels(self) -> _native.Labels:
        """The word and the cost of each label on the lattice's arcs."""

    @abstractmethod
    def word(self, label: int, start: int, end: int) -> WrittenWord:
        """The word on an arc that has this label and these frames."""

    def best(self) -> Hypothesis:
        decoder, frames = self.decoder, self.native.frames
        ((cost, arcs),) = self.native.best_paths(
            self.labels, 1 / decoder.lm_weight, 1, decoder.sum_delay, decoder.terms_beam
        )
        words: list[WordSegment] = []
        readable: list[WordSegment] = []
        for source, target, label, _, _ in arcs:
            if label >= 0:
                word = self.word(label, frames[source], frames[target])
                times = self.offset + frames[source], self.offset + frames[target]
                words += parted(WordSegment(word.text, *times, decoder.place_of(word)))
                if word.readable:
                    readable += parted(WordSegment(word.readable, *times, decoder.place_of(word)))
        return Hypothesis(tuple(words), cost, tuple(readable))


class Search(Protocol):
    """One input, searched a segment at a time. One thread owns it."""

    def feed(self, stretch: Any) -> Iterable[Segment]:
        """Take a stretch from the model's ``stretches`` or ``audio_scorer``. Gives the segments it ends."""

    def partial(self) -> list[WordSegment]:
        """The best words so far in the open segment."""

    def preview(self, scores: Any) -> list[WordSegment]:
        """As ``partial``, with provisional scores of the next frames, if the search can take them back."""
        return self.partial()

    def end(self) -> Iterable[Segment]:
        """End the open segment, if there is one."""


class IdlePool(list[Any]):
    """Native searches or scorers that no thread is using, kept for their warm caches."""

    def take(self) -> Any:
        try:
            return self.pop()
        except IndexError:
            return None


class Decoder(PickledByArguments, ABC):
    """Read-only once made, so threads may share it."""

    tree: NumberedVariants
    hotwords: "Hotwords | None" = None
    _extra_boost, _trust = 0.0, 1.0
    is_greedy = False
    """Whether there is neither lexicon nor LM, so that words cost nothing and the model's own text wins."""

    def __init__(
        self,
        model: AcousticModel,
        lexicon: Lexicon,
        lm: LanguageModel,
        mode: Mode,
        weights: Weights,
        pruning: Pruning,
        sum_pruning: SumPruning = SumPruning(),
        spelling: SpellingOptions = SpellingOptions(),
    ) -> None:
        if mode not in MODES:
            raise GovorError(f"the mode must be one of {', '.join(MODES)}, not {mode!r}")
        assert lexicon.state_variants is None, "move_state_variants gives them to the model"
        self.model, self.lexicon, self.lm, self.mode = model, lexicon, lm, mode
        self.weights, self.pruning, self.sum_pruning, self.spelling = weights, pruning, sum_pruning, spelling
        self._prepare()
        lexicon, added = self._with_own_words(lexicon)
        identity = _identity(model, lexicon, lm, added)
        join = partial(join_vocabularies, lexicon, lm, added)
        self.vocabulary = get_built("vocabularies", identity, join) if identity else join()
        entries = UsedEntries(lexicon, self.vocabulary.words, canonical_only=mode == "base")
        self._lay_out(lexicon, entries, identity and (identity, mode == "base"))
        self._plain = self.vocabulary, self.tree
        self._known_words = cache(partial(_known_words, model, self.lexicon, lm, self.vocabulary, self.tree))

    @abstractmethod
    def _prepare(self) -> None:
        """Check the arguments, and set up what does not depend on the words."""

    @abstractmethod
    def _with_own_words(self, lexicon: Lexicon) -> tuple[Lexicon, dict[str, float]]:
        """The lexicon with any words that the search itself needs, and their costs as unigrams."""

    @abstractmethod
    def _lay_out(self, lexicon: Lexicon, entries: UsedEntries, identity: object) -> None:
        """Set ``tree``. ``identity`` stands for the entries and the model; with one, the tree is cached."""

    @abstractmethod
    def search(self, lattice_beam: float = 0, pause: float | None = None) -> Search:
        """Begin an input. Lattices hold the paths within ``lattice_beam`` of the best.

        A ``pause``, in seconds, ends a segment however short that is.
        """

    @abstractmethod
    def segment(self, native: _native.Lattice, offset: int, notes: Any) -> Segment:
        """Another decoder's segment, to be read at this one's weights. Both must have the same words."""

    def segments(
        self, stretches: Iterable[Any], lattice_beam: float = 0, cores: SharedCores | None = None
    ) -> Iterator[Segment]:
        """Search a whole input. If its stretches are independent, ``cores`` take several at once."""
        search = self.search(lattice_beam)
        for stretch in stretches:
            yield from search.feed(stretch)
        yield from search.end()

    def words(self, stretches: Iterable[Any]) -> list[WordSegment]:
        """The best words of a whole input."""
        return [word for segment in self.segments(stretches) for word in segment.best().words]

    def changed(self, weights: Weights, pruning: Pruning) -> Self:
        """A decoder with other settings. It shares this one's words."""
        other = copy.copy(self)
        other.weights, other.pruning = weights, pruning
        for name in list(vars(other)):  # whatever was worked out from the old settings
            if isinstance(getattr(type(self), name, None), cached_property):
                del vars(other)[name]
        return other

    def with_hotwords(self, glossary: GlossaryInput | None) -> Self:
        """A decoder with this glossary in place of any other. It is quick to make, and stores nothing."""
        other = self.changed(self.weights, self.pruning)
        (other.vocabulary, other.tree), other.hotwords = self._plain, None
        if glossary:
            from govor.search.hotwords import Hotwords

            cost = 0.0 if self.is_greedy else NEW_WORD_COST
            hotwords = other.hotwords = Hotwords(
                glossary, self._known_words(), cost, self._spelled_word_costs
            )
            other.vocabulary, glossary = hotwords.vocabulary, hotwords.entries
            used = slice(1 if self.mode == "base" else None)
            if added := [(word, variants[used]) for word, variants in hotwords.added]:
                other.tree = other.tree.with_words(added)
        constructor_calls[other] = partial(self.with_hotwords, glossary)  # a worker need not have the file
        return other

    def bolder(self, extra_boost: float, trust: float = 1.0) -> Self:
        """A decoder that favours the glossary's rare words more, for where false alarms are unlikely.

        ``trust`` is the share of the LM's costs that the search charges. Either decoder can read the other's
        lattices.
        """
        if not (self.hotwords and self.hotwords.usual_lines and (extra_boost > 0 or trust < 1)):
            return self
        if (extra_boost, trust) not in self._bolder:
            other = self.changed(self.weights, self.pruning)
            other._extra_boost, other._trust = extra_boost, trust
            self._bolder[extra_boost, trust] = other
        return self._bolder[extra_boost, trust]

    @cached_property
    def _bolder(self) -> dict[tuple[float, float], Self]:
        return {}

    @cached_property
    def idle(self) -> IdlePool:
        return IdlePool()

    @property
    def lm_weight(self) -> float:
        return self.weights.lm_weight_for(self.model)

    @property
    def boost(self) -> float:
        """That of the glossary's entries that have none."""
        assert self.hotwords
        return self.hotwords.usual_boost if self.weights.boost is None else self.weights.boost

    @cached_property
    def grammar(self) -> _lm_native.LanguageModel:
        """The LM, with a glossary's rewards."""
        if not self.hotwords:
            return self.lm.native
        return self.hotwords.grammar(self.model, self.boost, self._extra_boost, self._trust, self.lm_weight)

    @property
    def grammar_words(self) -> NDArray[np.int32]:
        """For each word of the vocabulary, its number in the grammar."""
        return self.hotwords.grammar_words if self.hotwords else self.vocabulary.lm_words

    @property
    def _spelled_word_costs(self) -> tuple[float, float] | None:
        """Those of a word outside the lexicon and of each of its letters, if the search can write one."""
        return None

    @property
    def sum_delay(self) -> int:
        """Positive if a word's variants are added up: see lattice.h."""
        return self.sum_pruning.memory + 1 if self.mode == "sum" and self.tree.has_variants else 0

    @property
    def terms_beam(self) -> float:
        return self.sum_pruning.terms_beam if self.sum_delay else 0.0

    @cached_property
    def costs(self) -> NDArray[np.float64]:
        """What each variant costs outside the LM."""
        weights, tree = self.weights, self.tree
        weight = weights.pronunciation_weight if self.mode in ("max", "sum") else 0.0
        likeliest = np.minimum.reduceat(tree.variant_costs, tree.first_variant)[tree.word_of_variant]
        costs: NDArray[np.float64] = weight * (tree.variant_costs - weights.variant_bonus * likeliest)
        penalty = 0.0 if self.is_greedy else weights.word_penalty_for(self.model)
        costs += self.vocabulary.costs[tree.word_of_variant] + penalty
        return costs

    def lm_labels(self, costs: NDArray[np.float64]) -> _native.Labels:
        """Labels that tie each variant, at these costs, to the grammar's word for it."""
        words = self.grammar_words[self.tree.word_of_variant]
        return _native.Labels(words, costs.astype(np.float32), self.grammar.num_words)

    def is_verbatim(self, variant: int) -> bool:
        return int(self.tree.word_of_variant[variant]) in self.vocabulary.verbatim

    def spelling_of(self, variant: int) -> str:
        return self.vocabulary.spellings[int(self.tree.word_of_variant[variant])]

    def place_of(self, word: WrittenWord) -> int:
        """Its place among its word's variants; -1 for a word outside the lexicon."""
        return self.tree.locate(word.variant)[1] if word.is_listed else -1


def _known_words(
    model: AcousticModel, lexicon: Lexicon, lm: LanguageModel, vocabulary: Vocabulary, tree: NumberedVariants
) -> "KnownWords":
    from govor.search.hotwords import KnownWords, pronouncer_for

    return KnownWords(vocabulary, lexicon, lm, pronouncer_for(model, lexicon, tree.folding))


def _identity(
    model: AcousticModel, lexicon: Lexicon, lm: LanguageModel, added: Mapping[str, float]
) -> str | None:
    """Stands for all that the vocabulary and the lexicon tree depend on. None keeps them out of the cache."""
    if not (lexicon.identity and (topology := model.topology_identity())):
        return None
    unigrams = hashlib.sha256(lm.ngrams.log10[lm.nodes(1)].tobytes()).hexdigest()
    return fingerprint([], lexicon.identity, topology, lm.word_list.digest, unigrams, added)
