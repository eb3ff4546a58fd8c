"""The choices about a text and a model, with their defaults. Free of numpy, so that --help can show them."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Literal, get_args

from govor.errors import GovorError

LANGUAGES = ("ru", "en", "uz")
MAX_ORDER = 6
MAX_CLASSES = 5000  # time and memory grow as the square
ADDED_TEXT_WEIGHT = 0.3
"""The share of an LM that ``govor add`` gives to a text."""
DEFAULT_VOCABULARY_SIZE = 20_000
MOST_LINKED_WORDS = 32  # in a sentence; the chart's time grows as the cube
MOST_PARSED_WORDS = 200
MOST_STACK_DEPTH = 100

Smoothing = Literal[
    "kneser-ney", "katz", "good-turing", "absolute", "absolute-singletons", "jelinek-mercer", "linear",
    "add-one", "ml",
]  # fmt: skip
VocabularyType = Literal["closed", "open", "open-share"]
PairSource = Literal["linked", "distant"]
PairUse = Literal["backoff", "merge"]


@dataclass(frozen=True)
class TextOptions:
    """How raw text is made into sentences of words.

    A line is a paragraph, but lines that were wrapped in mid-sentence are joined. Web addresses become ``<>``
    and e-mail addresses ``<@>``. Numbers become ``№`` unless they are spelled. Words go to lower case, but
    for short ones that the text mostly has in capitals.

    >>> _ = Path("text.txt").write_text("I saw 2 cats.", encoding="utf-8")
    >>> options = govor.TextOptions("en", spell_numbers=True)
    >>> "two" in govor.build_lm(["text.txt"], options, govor.LmOptions()).words
    True
    """

    lang: str | None = None
    """``ru``, ``en`` or ``uz``. None takes the text as prepared: a sentence a line, spaces between words."""
    min_words: int = 1
    """Shorter sentences are dropped. The published value, for news, is 6."""
    spell_numbers: bool = False
    exclude: str | Path | None = None
    """A file of sentences to keep out, one a line."""
    lexicon: Collection[str] | None = None
    """The words that have a transcription. The text is spelled as they are, wherever one matches."""

    def for_testing(self) -> "TextOptions":
        """The same preparation with no sentence dropped."""
        return replace(self, min_words=1, exclude=None)


@dataclass(frozen=True, kw_only=True)
class LmOptions:
    """Each field is the option of ``govor lm build`` that has its name.

    In the kinds of ``smoothing``, c1 and c2 are the numbers of distinct n-grams seen once and twice:

    - ``kneser-ney`` is interpolated, with three discounts. Its scores equal those of KenLM's ``lmplz``.
    - ``katz`` backs off, with Good-Turing discounts for counts up to 5. ``good-turing`` discounts all counts.
    - ``absolute`` subtracts c1 / (c1 + 2 c2), and ``absolute-singletons`` c1 over the number of n-grams.
    - ``jelinek-mercer`` interpolates with weights fitted on held-out text, and ``linear`` with
      ``order_weights``.
    - ``add-one`` and ``ml`` are the textbook baselines. ``ml`` forbids what it has not seen.

    Words outside the vocabulary become ``<unk>`` if ``vocab_type`` is ``open``. If it is ``closed``, they and
    their n-grams are dropped. ``open-share`` drops them too, and gives ``<unk>`` the ``unknown_share``.

    >>> _ = Path("text.txt").write_text("pat tik\\ntik sup", encoding="utf-8")
    >>> govor.build_lm(["text.txt"], govor.TextOptions(), govor.LmOptions(order=2)).order
    2
    """

    order: int = 3
    smoothing: Smoothing = "kneser-ney"
    order_weights: tuple[float, ...] = ()
    cutoffs: tuple[int, ...] = (1,)
    prune: float = 0.0

    vocab: Collection[str] | None = None
    vocab_size: int | None = None
    min_count: int | None = None
    vocab_type: VocabularyType = "open"
    unknown_share: float = 0.01
    both_positions: bool = False

    syntax: bool = False
    pairs: PairSource = "linked"
    pair_use: PairUse = "backoff"
    parse_words: int | None = None
    links: str | Path | None = None

    classes: bool = False
    num_classes: int = 300
    one_sided: bool = False
    class_sweeps: int = 10

    memory: float = 512

    highest_order: ClassVar[int] = MAX_ORDER
    discounts: ClassVar[tuple[float, ...]] = ()
    """What Kneser-Ney takes from the counts 0, 1, 2 and so on. If there are none, they are estimated."""

    def __post_init__(self) -> None:
        for value, kind in [
            (self.smoothing, Smoothing),
            (self.vocab_type, VocabularyType),
            (self.pairs, PairSource),
            (self.pair_use, PairUse),
        ]:
            _require(value in get_args(kind), f"'{value}' is not one of {', '.join(get_args(kind))}")
        _require(1 <= self.order <= self.highest_order, f"the order must be from 1 to {MAX_ORDER}")
        _require(
            self.order > 1 or not (self.syntax or self.classes),
            "syntax and classes need an order of 2 or more",
        )
        _require(
            bool(self.cutoffs) and self.cutoffs[0] >= 1 and sorted(self.cutoffs) == list(self.cutoffs),
            "cut-offs start from 1, and may not fall as the order rises",
        )
        _require(
            not self.order_weights
            or (
                len(self.order_weights) == self.order + 1
                and all(0 < w < math.inf for w in self.order_weights)
            ),
            f"give {self.order + 1} positive order weights: the uniform distribution's, then each order's",
        )
        _require(
            not self.order_weights or self.smoothing == "linear", "order weights are for linear smoothing"
        )
        _require(
            self.links is None or (self.syntax and self.pairs == "linked" and self.parse_words is None),
            "--links goes with --syntax, and takes the place of --pairs and --parse-words",
        )
        _require(0 < self.unknown_share < 1, "the unknown word's share must lie between 0 and 1")
        _require(self.num_classes <= MAX_CLASSES, f"there can be at most {MAX_CLASSES} classes")
        _require(self.prune >= 0, "the pruning threshold must not be negative")
        _require(0 < self.memory < math.inf, "the memory budget must be positive")
        for name in "vocab_size", "min_count", "parse_words", "num_classes", "class_sweeps":
            value = getattr(self, name)
            _require(value is None or value >= 1, f"--{name.replace('_', '-')} must be at least 1")

    def cutoff(self, order: int) -> int:
        """N-grams of this order that are seen fewer times are dropped."""
        return 0 if order == 1 else self.cutoffs[min(order - 2, len(self.cutoffs) - 1)]


@dataclass(frozen=True, kw_only=True)
class _GrammarOptions:
    vocab: Collection[str] | None = None
    vocab_size: int | None = None
    min_count: int | None = None

    def for_vocabulary(self) -> LmOptions:
        return LmOptions(vocab=self.vocab, vocab_size=self.vocab_size, min_count=self.min_count)


@dataclass(frozen=True, kw_only=True)
class LinkOptions(_GrammarOptions):
    """Each field is the option of ``govor lm link-grammar`` that has its name.

    A link grammar joins a sentence's words with links that do not cross, and needs no parses to learn from. A
    sentence's probability is the sum over all such linkages, which takes time cubic in its length. So one of
    over ``max_words`` is cut into equal pieces. ``plain_em`` trains with no smoothing, and soon memorises the
    text.

    >>> govor.LinkOptions(max_words=10, rounds=2).rounds  # --max-words 10 --rounds 2
    2
    """

    max_words: int = 12
    rounds: int = 3
    plain_em: bool = False

    def __post_init__(self) -> None:
        self.for_vocabulary()
        _require(
            2 <= self.max_words <= MOST_LINKED_WORDS, f"--max-words must be from 2 to {MOST_LINKED_WORDS}"
        )
        _require(self.rounds >= 1, "--rounds must be at least 1")


@dataclass(frozen=True, kw_only=True)
class StructuredOptions(_GrammarOptions):
    """Each field is the option of ``govor lm structured`` that has its name.

    The model joins the words read so far into trees, and predicts the next word from the heads of the last
    two. Its tags are CoNLL-U's UPOS column, or else word classes. The training perplexity flatters later
    ``rounds``, so choose their number with ``evaluate_lm`` on other text.

    >>> govor.StructuredOptions(num_classes=50).beam  # in natural logs
    6.9
    """

    DEFAULT_CLASSES: ClassVar[int] = 100

    num_classes: int | None = None
    rounds: int = 1
    stack_depth: int = 10
    beam: float = 6.9

    def __post_init__(self) -> None:
        self.for_vocabulary()
        _require(
            self.num_classes is None or 1 <= self.num_classes <= MAX_CLASSES,
            f"--num-classes must be from 1 to {MAX_CLASSES}",
        )
        _require(self.rounds >= 0, "--rounds must not be negative")
        _require(
            1 <= self.stack_depth <= MOST_STACK_DEPTH, f"--stack-depth must be from 1 to {MOST_STACK_DEPTH}"
        )
        _require(self.beam > 0, "--beam must be positive")


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise GovorError(message)
