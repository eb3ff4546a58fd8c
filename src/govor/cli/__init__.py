"""The command line. Each command is a thin file that imports the library only when it runs."""

import gc
import io
import logging
import pkgutil
import sys
from importlib import import_module

import click

from govor.errors import GovorError


class _Commands(click.Group):
    """Every public module of this package holds one ``command``, named after the module."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except GovorError as error:
            raise click.ClickException(str(error)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(package_name="govor")
def main() -> None:
    """Speech-recognition decoding that learns how words are really said."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # like our files, whatever the locale can hold
    gc.set_threshold(200_000)  # lexicons are many small objects without cycles: looking for some is wasted
    logger = logging.getLogger("govor")
    logger.handlers = [logging.StreamHandler(sys.stderr)]
    logger.setLevel(logging.INFO)
