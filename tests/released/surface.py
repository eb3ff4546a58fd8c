"""Prints the installed govor's public surface. At a release, keep it as VERSION/surface.json."""

import inspect
import json

import click

import govor
import govor.pyctcdecode
from govor.cli import main

METHODS = {
    "Additions": "write",
    "Alignments": "write",
    "Corpus": "subset by_speaker",
    "Lattice": "nbest with_mbr",
    "Lexicon": "subset updated variativity",
    "Recognizer": "lattices stream transcribe transcribe_audio with_hotwords",
    "Speller": "check",
    "Stream": "feed feed_audio end",
    "Transcripts": "write",
    "Tuning": "write",
    "pyctcdecode.BeamSearchDecoderCTC": "cleanup decode decode_batch "
    "decode_beams decode_beams_batch reset_params",
}


def parameters(name):
    """Each as its name, its kind, and its default if that is a plain value."""
    function = govor
    for part in name.split("."):
        function = getattr(function, part)

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, int | float | str | None) else "optional"

    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception that takes anything
        return []
    return [f"{each.name} {each.kind.name} {default(each.default)}" for each in found]


def commands(command=main, path="govor"):
    """Each spelling of each option, and each argument by its place, with what it takes."""
    if isinstance(command, click.Group):
        below = {name: command.get_command(None, name) for name in command.list_commands(None)}
        return {key: v for name, each in below.items() for key, v in commands(each, f"{path} {name}").items()}
    found, place = {}, 0
    for each in command.params:
        place += isinstance(each, click.Argument)
        for name in (
            [f"argument {place}"] if isinstance(each, click.Argument) else each.opts + each.secondary_opts
        ):
            values = 0 if getattr(each, "is_flag", False) else each.nargs
            found[name] = [values, each.required, list(getattr(each.type, "choices", ()))]
    return {path: found}


if __name__ == "__main__":
    names = [*govor.__all__, *(f"pyctcdecode.{name}" for name in govor.pyctcdecode.__all__)]
    names += [f"{owner}.{name}" for owner, methods in METHODS.items() for name in methods.split()]
    entries = {name: parameters(name) for name in names} | commands()
    print(
        "{",
        ",\n".join(f"{json.dumps(key)}: {json.dumps(each)}" for key, each in entries.items()),
        "}",
        sep="\n",
    )
