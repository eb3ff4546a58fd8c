import logging
import os
import shlex
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from govor.cli._options import Command, finish, together
from govor.errors import GovorError
from govor.files.text import read_lines

logger = logging.getLogger(__name__)

_FOLDER = click.Path(file_okay=False, path_type=Path)
_SCALE = click.FloatRange(0.001, 100)
_SCORE_SCRIPT = "local/score.sh"


def _read_config(context: click.Context, _: click.Parameter, path: str | None) -> None:
    """Kaldi's lines of name=value become the defaults."""
    lines = [line.split("#")[0].partition("=") for _, line in read_lines(path)] if path else []
    context.default_map = {name.strip(): value.strip().strip("\"'") for name, _, value in lines}


def _warn_of_scales(_: click.Context, __: click.Parameter, scales: str | None) -> None:
    if scales:
        logger.warning(
            "--scale-opts is not used: aligning takes the scales that recipes give for such a model"
        )


_step_options = together(
    click.option(
        "--config", is_eager=True, expose_value=False, callback=_read_config, help="A file of options."
    ),
    click.option(
        "--nj", "--jobs", "nj", type=click.IntRange(1), default=4, help="Threads, up to the number of cores."
    ),
    click.option("--cmd", default="run.pl", help="Only passed on to scoring: the step runs here."),
    click.option("--lexicon", metavar="FILE", help="[default: the directory's phones/align_lexicon.txt]"),
    click.option("--allow-pipes", is_flag=True, help="Run the commands in wav.scp or feats.scp."),
)


def _without_effect(*names: str) -> Callable[[Command], Command]:
    """Options that recipes pass, about queues, graphs, GPUs and retries, which have no bearing here."""
    return together(*(click.option(f"--{name}", hidden=True, expose_value=False) for name in names))


_CHUNKING = {
    "frames_per_chunk": 1,
    "extra_left_context": 0,
    "extra_right_context": 0,
    "extra_left_context_initial": -1,
    "extra_right_context_final": -1,
}

_model_options = together(
    click.option("--iter", default="final", metavar="N", help="Use N.mdl in place of final.mdl."),
    click.option("--online-ivector-dir", metavar="DIR", help="nnet3: take i-vectors from here, ready made."),
    *(
        click.option(
            f"--{name.replace('_', '-')}", type=click.IntRange(least, 10_000), help="nnet3: as in Kaldi."
        )
        for name, least in _CHUNKING.items()
    ),
    _without_effect("use-gpu", "num-threads", "parallel-opts"),
)


def _model_settings(options: dict[str, Any]) -> Any:
    from govor.compat.kaldi.models import ModelOptions

    return ModelOptions(
        Path(options.get("model") or f"{options['iter'] or 'final'}.mdl").name,
        options.get("boost_silence", 1.0),
        Path(ivectors) if (ivectors := options["online_ivector_dir"]) else None,
        {name: options[name] for name in _CHUNKING if options[name] is not None},
        options["allow_pipes"],
    )


def _corpus_and_jobs(data: str, options: dict[str, Any]) -> tuple[Any, int]:
    from govor.corpus.corpus import read_corpus

    return read_corpus(data, options["allow_pipes"]), min(options["nj"], os.cpu_count() or 1)


@click.group("kaldi")
def command() -> None:
    """Stand in for steps of a Kaldi recipe."""


@command.command()
@click.argument("graph_dir", type=_FOLDER)
@click.argument("data")
@click.argument("decode_dir", type=_FOLDER)
@_step_options
@_model_options
@click.option("--model", metavar="FILE", help="[default: final.mdl in the folder above DECODE_DIR]")
@click.option("--lm", required=True, metavar="FILE", help="The ARPA file that G.fst was made from.")
@click.option("--acwt", type=_SCALE, help="[default: 0.083333 for a GMM, 1 for chain, 0.1 for other nnet3]")
@click.option("--post-decode-acwt", type=_SCALE, help="Scales the lattices.  [default: 10 for chain, or 1]")
@click.option("--beam", type=float, default=13.0)
@click.option("--max-active", type=int, default=7000)
@click.option("--lattice-beam", type=click.FloatRange(0, 100), default=6.0)
@click.option("--write-compact", type=bool, default=True, help="false: a binary Lattice, an arc a frame.")
@click.option("--stage", type=int, default=0, help="Above 0, or for nnet3 above 1: only score.")
@_without_effect("min-active", "skip-diagnostics")
@click.option("--skip-scoring", type=bool, default=False, help=f"Otherwise {_SCORE_SCRIPT} is run.")
@click.option("--scoring-opts", default="")
def decode(graph_dir: Path, data: str, decode_dir: Path, **options: Any) -> None:
    """As steps/decode.sh, decode_fmllr.sh and nnet3/decode.sh.

    Of GRAPH_DIR it needs only words.txt, so a lang directory will do.
    """
    from govor.compat.kaldi import models, steps
    from govor.search.options import Pruning

    source = Path(options["model"]).parent if options["model"] else decode_dir.absolute().parent
    settings, failed = _model_settings(options), {}
    if options["stage"] <= models.decoding_stage(source, settings):
        corpus, jobs = _corpus_and_jobs(data, options)
        failed = steps.decode(
            graph_dir,
            corpus,
            decode_dir,
            model=models.load_step_model(source, settings),
            acoustic_scale=options["acwt"],
            lattice_scale=options["post_decode_acwt"],
            pruning=Pruning(beam=options["beam"], max_active=options["max_active"]),
            compact=options["write_compact"],
            jobs=jobs,
            **{name: options[name] for name in ("lexicon", "lm", "lattice_beam")},
        )
    if not options["skip_scoring"]:
        if not os.access(_SCORE_SCRIPT, os.X_OK):
            raise GovorError(f"not scoring, as {_SCORE_SCRIPT} cannot be run; pass --skip-scoring true")
        scoring = ["--cmd", options["cmd"], *shlex.split(options["scoring_opts"])]
        if status := subprocess.run([_SCORE_SCRIPT, *scoring, data, graph_dir, decode_dir]).returncode:
            raise GovorError(f"{_SCORE_SCRIPT} failed with status {status}")
    finish(decode_dir, failed)


@command.command()
@click.argument("data")
@click.argument("folders", nargs=3, type=_FOLDER, metavar="LANG_DIR MODEL_DIR ALIGN_DIR")
@_step_options
@_model_options
@click.option("--boost-silence", type=_SCALE, default=1.0, help="GMM: multiplies the pause's likelihoods.")
@click.option("--scale-opts", hidden=True, expose_value=False, callback=_warn_of_scales)
@_without_effect("use-graphs", "beam", "retry-beam", "careful", "stage")
def align(data: str, folders: tuple[Path, Path, Path], **options: Any) -> None:
    """As steps/align_si.sh, align_fmllr.sh and nnet3/align.sh."""
    from govor.compat.kaldi import steps

    corpus, jobs = _corpus_and_jobs(data, options)
    finish(folders[2], steps.align(corpus, *folders, options["lexicon"], jobs, _model_settings(options)))


@command.command("get-prons")
@click.argument("data")
@click.argument("folders", nargs=2, type=_FOLDER, metavar="LANG_DIR DIR")
@_step_options
@_model_options
@_without_effect("stage")
def get_prons(data: str, folders: tuple[Path, Path], **options: Any) -> None:
    """As steps/get_prons.sh."""
    from govor.compat.kaldi import steps

    corpus, jobs = _corpus_and_jobs(data, options)
    finish(
        folders[1],
        steps.count_pronunciations(corpus, *folders, options["lexicon"], jobs, _model_settings(options)),
    )


@command.command("add-pronprobs")
@click.argument("paths", nargs=-1, type=Path, metavar="DICT PRON_COUNTS [SIL_COUNTS BIGRAM_COUNTS] OUT_DICT")
@click.option("--max-normalize", type=click.Choice(["true"]), expose_value=False, help="It always is.")
def add_pronprobs(paths: tuple[Path, ...]) -> None:
    """As utils/dict_dir_add_pronprobs.sh."""
    from govor.compat.kaldi.pronunciations import add_probabilities

    if len(paths) not in (3, 5):
        raise click.UsageError("expected three or five arguments")
    add_probabilities(paths[0], paths[1], (paths[2], paths[3]) if len(paths) == 5 else None, paths[-1])


@command.command()
@click.argument("model")
@click.option("--lexicon", required=True, metavar="FILE", help="A lexicon in any format.")
@click.option("--lm", required=True, metavar="FILE", help="A language model: ARPA, or govor's binary.")
@click.option("-o", "--out", required=True, type=_FOLDER)
def fsts(model: str, lexicon: str, lm: str, out: Path) -> None:
    """Write the lexicon and the LM as L.fst, L_disambig.fst and G.fst."""
    from govor.compat.kaldi.fsts import write_fsts

    write_fsts(model, out, lexicon=lexicon, lm=lm)
