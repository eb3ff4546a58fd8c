"""The command line. Each command is a thin file that imports the library only when it runs."""

import atexit
import gc
import inspect
import io
import logging
import os
import pkgutil
import sys
from importlib import import_module

import click

import govor
from govor.cli._help import format_commands, format_options
from govor.cli._interrupt import prompt_interrupts
from govor.errors import GovorError
from govor.progress import AboveBars


class _Commands(click.Group):
    """Every public module of this package holds one ``command``, named after the module."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return _completed(command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        format_commands(self, ctx, formatter)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["govor.arguments"] = list(map(str, args))  # for the record of a run
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        from govor.files.inputs import job_files

        try:
            with prompt_interrupts(), job_files():
                return super().invoke(ctx)
        except GovorError as error:
            raise click.ClickException(str(error)) from error


def _be_quiet(_context: click.Context, _option: click.Parameter, quiet: bool) -> None:
    if quiet:
        logging.getLogger("govor").setLevel(logging.WARNING)


_QUIET = click.Option(
    ["-q", "--quiet"], is_flag=True, expose_value=False, callback=_be_quiet, help="Only warnings and errors."
)


_ARGUMENTS = {
    "model": "MODEL is a Whisper, transducer or CTC model (a hub name, a folder or an ONNX file), "
    "a Vosk folder, a Kaldi experiment folder (GMM or nnet3), or a folder that govor made.",
    "data": "DATA is a Kaldi data directory, a manifest, a folder of recordings, or recordings.",
}


def _completed(command: click.Command) -> click.Command:
    """With what all commands share: --quiet, help on the usual arguments, and common options first."""
    if isinstance(command, click.Group):
        for each in command.commands.values():
            _completed(each)
    elif _QUIET not in command.params:
        command.params.append(_QUIET)
        command.format_options = format_options  # type: ignore[method-assign]
        notes = [_ARGUMENTS[each.name] for each in command.params if each.name in _ARGUMENTS]
        command.help = "\n\n".join([inspect.cleandoc(command.help or ""), *notes])
    return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(govor.__version__)
def main() -> None:
    """Speech-recognition decoding that learns how words are really said."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # like our files, whatever the locale can hold
    gc.set_threshold(200_000)  # lexicons are many small objects without cycles: looking for some is wasted
    atexit.register(gc.freeze)  # or the interpreter would search them all once more as it ends
    if "numpy" not in sys.modules:  # as it loads, OpenBLAS would start a spinning thread on every core
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
    logger = logging.getLogger("govor")
    logger.handlers = [AboveBars()]
    logger.setLevel(logging.INFO)
