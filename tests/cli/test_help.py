import re

import click
import pytest
from click.testing import CliRunner

from govor.cli import _help, main


def commands(group=main, path=()):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


COMMANDS = dict(commands())


def sections(step):
    """The commands or long options under each heading of the help."""
    text = CliRunner().invoke(main, [*step.split(), "--help"], catch_exceptions=False).stdout
    parts = re.split(r"^(\w[\w ]*):$", text, flags=re.MULTILINE)[1:]
    rows = (re.findall(r"^  (?:-\w, )?([\w-]+)", body, re.MULTILINE) for body in parts[1::2])
    return dict(zip(parts[::2], rows, strict=True))


def test_every_command_is_listed_once_and_decode_first():
    listed = [name for title, names in sections("").items() if title != "Options" for name in names]
    assert (listed[0], sorted(listed)) == ("decode", main.list_commands(None))


@pytest.mark.parametrize("step", COMMANDS)
def test_every_option_is_listed_once_and_at_most_ten_come_first(step):
    shown = list(sections(step).values())
    options = [option for option in COMMANDS[step].params if isinstance(option, click.Option)]
    long_names = [next(name for name in o.opts if name.startswith("--")) for o in options if not o.hidden]
    assert sorted(name for names in shown for name in names) == sorted([*long_names, "--help"])
    assert len(shown[0]) <= 10
    assert all(set(option.opts) & set(shown[0]) for option in options if option.required)


def test_the_common_options_name_real_commands():
    assert _help._COMMON_OPTIONS.keys() <= COMMANDS.keys()
    assert sections("decode")["Common options"][:3] == ["--out", "--hotwords", "--lm"]
