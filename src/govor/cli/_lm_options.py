"""The options of the `lm` commands."""

from collections.abc import Callable
from typing import Any, get_args

import click

from govor.errors import GovorError
from govor.lm.options import (
    DEFAULT_VOCABULARY_SIZE,
    LANGUAGES,
    LinkOptions,
    LmOptions,
    PairSource,
    PairUse,
    Smoothing,
    StructuredOptions,
    TextOptions,
    VocabularyType,
)

Decorator = Callable[[Any], Any]


def numbers(
    kind: Callable[[str], float],
) -> Callable[[click.Context, click.Parameter, str], tuple[float, ...]]:
    """A callback that reads a list with commas between."""

    def read(context: click.Context, parameter: click.Parameter, text: str) -> tuple[float, ...]:
        try:
            return tuple(map(kind, text.split(","))) if text else ()
        except ValueError:
            raise click.BadParameter(f"'{text}' is not numbers with commas between") from None

    return read


def with_options(*options: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _field(flag: str, text: str, of: type = LmOptions, **settings: Any) -> Decorator:
    """An option for the field that has its name."""
    default = getattr(of, flag.removeprefix("--").replace("-", "_"))
    return click.option(
        flag, help=text, **{"default": default, "is_flag": default is False or None, **settings}
    )


OUTPUT = click.option(
    "-o", "--out", required=True, metavar="FILE", help="*.arpa[.gz] is ARPA, *.slf for HTK, any other binary."
)
PRUNE = _field("--prune", "Drop n-grams that lower perplexity by less than this share, such as 1e-8.")
READING = [
    click.option("--lang", type=click.Choice(LANGUAGES), help="Prepare the text by this language's rules."),
    click.option("--prepared", is_flag=True, help="Take the text as it is, a sentence a line."),
    click.option("--spell-numbers", is_flag=True, help="Write numbers as words, not as the class token №."),
    click.option(
        "--lexicon", metavar="FILE", help="Spell words as this lexicon does; a model gets its words."
    ),
    click.option("--min-words", type=click.IntRange(1), default=1, help="Drop shorter sentences."),
    click.option("--exclude", metavar="FILE", help="Drop these sentences, and those that quote them."),
]
_VOCABULARY = [
    _field("--vocab", "Use the words of this list.", metavar="FILE"),
    _field("--vocab-size", f"Use the most frequent words.  [default: {DEFAULT_VOCABULARY_SIZE}]", type=int),
    _field("--min-count", "Use the words seen at least this often.", type=int),
]
MODEL = [
    _field("--order", "The longest n-gram, 1 to 6."),
    _field("--smoothing", "", type=click.Choice(get_args(Smoothing))),
    _field(
        "--order-weights",
        "For linear: uniform,unigram,...  [default: equal]",
        default="",
        callback=numbers(float),
    ),
    _field(
        "--cutoffs", "Drop n-grams seen fewer times: bigrams,trigrams,...", default="1", callback=numbers(int)
    ),
    PRUNE,
    *_VOCABULARY,
    _field("--vocab-type", "<unk> is absent, trained, or set.", type=click.Choice(get_args(VocabularyType))),
    _field("--unknown-share", "The probability of <unk> under open-share."),
    _field("--both-positions", "Drop words that do not both open and close a pair."),
    _field("--syntax", "Add pairs of words that were apart in the text."),
    _field("--pairs", "Those a parser links, or all that are near.", type=click.Choice(get_args(PairSource))),
    _field("--pair-use", "Back off to them, or count them as bigrams.", type=click.Choice(get_args(PairUse))),
    _field("--parse-words", "Parse only the first so many words.  [default: all]", type=int),
    _field("--links", "Take the links from this link grammar, not from a parser.", metavar="GRAMMAR"),
    _field("--classes", "Back off to word classes."),
    _field("--num-classes", "How many."),
    _field("--one-sided", "Put only the history into classes."),
    _field("--class-sweeps", "The most rounds of the exchange algorithm."),
    _field("--memory", "Megabytes for counting.", type=float),
]
LINK_GRAMMAR = [
    *_VOCABULARY,
    _field("--max-words", "Split longer sentences, in training and in use.", LinkOptions),
    _field("--rounds", "Of inside-outside training.", LinkOptions),
    _field("--plain-em", "Train as published, and smooth only the result.", LinkOptions),
]
STRUCTURED = [
    *_VOCABULARY,
    _field(
        "--num-classes",
        f"Tag with word classes.  [default: the text's tags, or else {StructuredOptions.DEFAULT_CLASSES}]",
        StructuredOptions,
        type=int,
    ),
    _field("--rounds", "Of re-estimation on the model's own parses.", StructuredOptions),
    _field("--stack-depth", "The most parses in a stack.", StructuredOptions),
    _field("--beam", "Drop parses this many nats below the best.", StructuredOptions),
]


def take_text_options(options: dict[str, Any]) -> TextOptions:
    """Remove those of ``READING`` from a command's options."""
    from govor.lexicon.formats import read_lexicon

    if options.pop("prepared") == (options["lang"] is not None):
        raise GovorError("give either --lang, to prepare the text, or --prepared, to take it as it is")
    lexicon = options.pop("lexicon")
    fields = {name: options.pop(name) for name in ("lang", "spell_numbers", "min_words", "exclude")}
    return TextOptions(**fields, lexicon=None if lexicon is None else read_lexicon(lexicon))


def with_word_list(options: dict[str, Any]) -> dict[str, Any]:
    """The options with the words of ``--vocab`` in place of its name."""
    from govor.lm.vocabulary import read_word_list

    return options if options["vocab"] is None else options | {"vocab": read_word_list(options["vocab"])}
