"""The option that picks a recording's channel."""

import click


def _parse(_context: click.Context, _parameter: click.Parameter, value: str | None) -> int | str | None:
    if value is None or value == "each":
        return value
    if not (value.isascii() and value.isdigit() and len(value) < 5):
        raise click.BadParameter("give 'each', or a number from 0")
    return int(value)


channel_option = click.option(
    "--channel",
    metavar="each|N",
    callback=_parse,
    help="Make an utterance of each channel, as for a call, or take only channel N, from 0.  [default: mix]",
)
