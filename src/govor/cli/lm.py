import json
import math
import sys
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from govor.cli._lm_options import (
    LINK_GRAMMAR,
    MODEL,
    OUTPUT,
    PRUNE,
    READING,
    STRUCTURED,
    numbers,
    take_text_options,
    with_options,
    with_word_list,
)
from govor.lm.options import LinkOptions, LmOptions, StructuredOptions

_TEXTS = click.argument("texts", metavar="TEXT...", nargs=-1, required=True)
_JOBS = click.option("--jobs", type=click.IntRange(1, 1024), default=1, help="How many parse at once.")
_GRAMMAR_OUTPUT = click.option("-o", "--out", required=True, metavar="FILE")


@click.group("lm")
def command() -> None:
    """Prepare text, and build, mix and evaluate language models."""


@command.command()
@with_options(_TEXTS, *READING)
@click.option("-o", "--out", metavar="FILE", help="[default: standard output]")
def prepare(texts: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Turn raw text into sentences of words, one a line."""
    from govor.lm.output import compressed_output
    from govor.lm.text.prepare import prepare_text

    lines = (f"{' '.join(words)}\n".encode() for words in prepare_text(texts, take_text_options(options)))
    with nullcontext(sys.stdout.buffer) if out is None else compressed_output(out) as stream:
        stream.writelines(lines)


@command.command()
@with_options(_TEXTS, OUTPUT, *READING, *MODEL)
@click.option("--dev", metavar="FILE", help="Text to fit weights on. With it, several texts are mixed.")
@_JOBS
def build(texts: tuple[str, ...], out: str, dev: str | None, jobs: int, **options: Any) -> None:
    """Build a language model from text or CoNLL-U files."""
    from govor.cli._run import run_into
    from govor.lm.build import build_lm
    from govor.lm.save import check_format, save_lm

    text_options = take_text_options(options)
    lm_options = LmOptions(**with_word_list(options))
    check_format(out, lm_options.order, lm_options.classes)
    with run_into(Path(out), is_file=True):
        save_lm(build_lm(texts, text_options, lm_options, dev, jobs), out)


@command.command("link-grammar")
@with_options(_TEXTS, _GRAMMAR_OUTPUT, *READING, *LINK_GRAMMAR, _JOBS)
def link_grammar(texts: tuple[str, ...], out: str, jobs: int, **options: Any) -> None:
    """Learn a link grammar from raw text."""
    from govor.lm.grammar.build import build_link_grammar
    from govor.lm.save import check_grammar_format, save_lm

    check_grammar_format(out)
    text_options = take_text_options(options)
    save_lm(build_link_grammar(texts, text_options, LinkOptions(**with_word_list(options)), jobs), out)


@command.command()
@with_options(click.argument("grammar"), _TEXTS, *READING)
@click.option("--json", "as_json", is_flag=True, help="Print words and links, an object a line.")
def links(grammar: str, texts: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Draw each sentence's likeliest linkage."""
    from govor.lm.grammar.drawing import describe_linkages
    from govor.lm.load import load_link_grammar
    from govor.lm.text.prepare import prepare_text

    sentences = prepare_text(texts, take_text_options(options))
    for description in describe_linkages(load_link_grammar(grammar), sentences, as_json):
        click.echo(description)


@command.command()
@with_options(_TEXTS, _GRAMMAR_OUTPUT, *READING, *STRUCTURED, _JOBS)
def structured(texts: tuple[str, ...], out: str, jobs: int, **options: Any) -> None:
    """Build a structured language model from CoNLL-U files or raw Russian."""
    from govor.lm.grammar.build import build_structured_lm
    from govor.lm.save import check_grammar_format, save_lm

    check_grammar_format(out)
    text_options = take_text_options(options)
    save_lm(build_structured_lm(texts, text_options, StructuredOptions(**with_word_list(options)), jobs), out)


@command.command("eval")
@with_options(click.argument("lm"), click.argument("text"), *READING)
@click.option(
    "--against", metavar="LM2", help="Also evaluate this model, and warn if the two do not compare."
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object; rates are from 0 to 1.")
def evaluate(lm: str, text: str, against: str | None, as_json: bool, **options: Any) -> None:
    """Measure perplexity, entropy, out-of-vocabulary rate and hit rate on a text."""
    from govor.lm.evaluation import evaluate_lm, warn_if_incomparable
    from govor.lm.load import load_lm

    text_options = take_text_options(options)
    paths = [lm] if against is None else [lm, against]
    results = [evaluate_lm(load_lm(path), text, text_options) for path in paths]
    warn_if_incomparable(results)
    if as_json:
        first, *other = ({k: None if v == math.inf else v for k, v in asdict(r).items()} for r in results)
        click.echo(json.dumps(first | ({"against": other[0]} if other else {})))
    else:
        click.echo("\n".join(f"{path}: {result}" for path, result in zip(paths, results, strict=True)))


@command.command()
@with_options(click.argument("lms", metavar="LM...", nargs=-1, required=True), OUTPUT, *READING, PRUNE)
@click.option("--dev", metavar="FILE", help="Text to fit the weights on.")
@click.option("--weights", callback=numbers(float), help="One for each model, with commas between.")
def mix(
    lms: tuple[str, ...], out: str, dev: str | None, weights: tuple[float, ...], prune: float, **options: Any
) -> None:
    """Interpolate language models into one."""
    from govor.lm.grammar.mixture import mix_models
    from govor.lm.load import load_lm, load_ngram_model
    from govor.lm.pruning import prune_lm
    from govor.lm.save import save_lm
    from govor.lm.text.prepare import prepare_text

    if bool(weights) == (dev is not None):
        raise click.UsageError("give either --dev or --weights")
    models = [load_lm(path) for path in lms]
    sentences = None if dev is None else list(prepare_text([dev], take_text_options(options)))
    mixed = mix_models(models, weights, sentences)
    save_lm(prune_lm(load_ngram_model(mixed), prune) if prune else mixed, out)


@command.command()
@with_options(click.argument("lm"), OUTPUT, PRUNE)
def convert(lm: str, out: str, prune: float) -> None:
    """Write a language model in another format, or prune it."""
    from govor.lm.load import load_ngram_model
    from govor.lm.pruning import prune_lm
    from govor.lm.save import save_lm

    save_lm(prune_lm(load_ngram_model(lm), prune), out)
