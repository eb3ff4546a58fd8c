"""Arguments and options that several commands share."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from govor.cli._channel import channel_option
from govor.search.options import (
    DEFAULT_MODE,
    MODES,
    Pruning,
    Weights,
    read_weights,
)

if TYPE_CHECKING:
    from govor.acoustic.model import AcousticModel
    from govor.corpus.corpus import Corpus

Command = TypeVar("Command", bound=Callable[..., Any])

SOME_FAILED = 3
"""The exit status when the outputs were written, but without some utterances."""


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


_data_options = together(
    click.argument("data", nargs=-1, required=True),
    click.option(
        "-o",
        "--out",
        required=True,
        type=click.Path(file_okay=False, path_type=Path),
        help="The folder for the results.",
    ),
    click.option("--jobs", type=click.IntRange(1, 1024), default=1, help="How many cores to use."),
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster, and not on threads."),
    click.option("--allow-pipes", is_flag=True, help="Run the commands in wav.scp or feats.scp."),
    channel_option,
)
_model_options = together(
    click.argument("model"),
    _data_options,
    click.option("--ready-scores", is_flag=True, help="DATA's matrices are a network's scores for MODEL."),
)
_lexicon_option = click.option("--lexicon", required=True, metavar="FILE", help="A lexicon in any format.")
corpus_options = together(_data_options, _lexicon_option)
model_options = together(_model_options, _lexicon_option)
aligning_options = together(
    _model_options,
    click.option(
        "--lexicon",
        metavar="FILE",
        help="A lexicon in any format.  [default: the model's own, or for CTC the words' letters]",
    ),
)
search_options = together(
    click.option(
        "--lm", metavar="FILE", help="A language model: ARPA or binary.  [default: the model's own, or none]"
    ),
    click.option(
        "--mode",
        type=click.Choice(MODES),
        help="How a word's pronunciations count. base: only the first. plain: the best, unweighted. "
        "max: the best, weighted by its probability. sum: all of them, weighted and added up.  "
        f"[default: as in --weights, or {DEFAULT_MODE}]",
    ),
    click.option("--weights", metavar="FILE", help="A weights.toml; options override what it says."),
    click.option("--lm-weight", type=float, help="Divides acoustic costs.  [default: suits the model]"),
    click.option("--word-penalty", type=float, help="A cost a word.  [default: suits the model]"),
    click.option(
        "--pronunciation-weight",
        type=float,
        help=f"Multiplies variants' costs.  [default: {Weights.pronunciation_weight}]",
    ),
    click.option(
        "--variant-bonus",
        type=float,
        help=f"1 makes each word's likeliest variant free, as in Kaldi.  [default: {Weights.variant_bonus}]",
    ),
    click.option(
        "--spelling-cost",
        type=float,
        help="For each letter of an unknown word; inf forbids.  [default: suits the model]",
    ),
    click.option("--beam", type=float, help="Wider is slower and more exact.  [default: suits the model]"),
    click.option("--max-active", type=int, help="Most states a frame.  [default: suits the model]"),
)
decoding_options = together(
    _model_options,
    click.option(
        "--lexicon",
        metavar="FILE",
        help="A lexicon in any format.  [default: the model's own, or for CTC the LM's words]",
    ),
    click.option(
        "--lang", metavar="CODE", help="The language, such as ru, for Whisper.  [default: detected]"
    ),
    click.option("--guess/--no-guess", default=True, help="Pronounce the LM's words that the lexicon lacks."),
    click.option("--hotwords", metavar="GLOSSARY", help="Names and terms to favour or add, one a line."),
    click.option("--boost", type=float, help="Of its lines that have none.  [default: suits their number]"),
    search_options,
)


def model_and_corpus(options: Mapping[str, Any]) -> tuple["AcousticModel", "Corpus"]:
    from govor.acoustic.load import load_model
    from govor.corpus.corpus import read_corpus

    corpus = read_corpus(options["data"], options["allow_pipes"], options["channel"])
    return load_model(options["model"], ready_scores=options["ready_scores"]), corpus


def search_arguments(options: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments of ``decode`` and ``tune``."""
    weights, mode = read_weights(options["weights"]) if options["weights"] else (Weights(), None)
    given = {name: options[name] for name in vars(weights) if options.get(name) is not None}
    return {
        "mode": options["mode"] or mode or DEFAULT_MODE,
        "weights": replace(weights, **given),
        "pruning": pruning_of(options),
        **{
            name: options[name]
            for name in ("lexicon", "lm", "jobs", "guess", "lang", "hotwords")
            if name in options
        },
    }


def pruning_of(options: Mapping[str, Any]) -> Pruning:
    return Pruning(
        **{name: options[name] for name in ("beam", "max_active") if options.get(name) is not None}
    )


def finish(out: Path, failed: Mapping[str, str], doubtful: Mapping[str, str] | None = None) -> None:
    """Say what was left out, and exit with a status that says so too."""
    if doubtful:
        click.echo(
            f"Transcripts that are probably wrong: {len(doubtful)}. See {out / 'doubtful.tsv'}", err=True
        )
    if failed:
        key, reason = next(iter(failed.items()))
        click.echo(f"Failed utterances: {len(failed)}. See {out / 'failed.tsv'}\n  {key}: {reason}", err=True)
        sys.exit(SOME_FAILED)
