import sys
from typing import Any

import click

from govor.cli._channel import channel_option

_CASES_SHOWN = 10


@click.command("check")
@click.argument("data", nargs=-1)
@click.option("--lexicon", metavar="FILE", help="A lexicon in any format.")
@click.option("--lm", metavar="FILE", help="A language model: ARPA, or KenLM's or govor's binary.")
@click.option("--model", metavar="MODEL", help="An acoustic model.")
@click.option("--ready-scores", is_flag=True, help="DATA's matrices are a network's scores for MODEL.")
@click.option("--allow-pipes", is_flag=True, help="Run the commands in wav.scp or feats.scp.")
@channel_option
@click.option("--jobs", type=click.IntRange(1, 1024), default=1, help="Threads.")
@click.option(
    "--all", "everything", is_flag=True, help=f"List every case, and not {_CASES_SHOWN} of each kind."
)
def command(everything: bool, **options: Any) -> None:
    """List every problem in the inputs, with its fix.

    Give any of DATA, a lexicon, an LM and a model. The exit status is 1 if there is an error.
    """
    from govor.checking.problems import report_lines
    from govor.pipeline.check import check

    problems = check(**options)
    click.echo("\n".join(report_lines(problems, None if everything else _CASES_SHOWN)))
    sys.exit(int(any(problem.severity == "error" for problem in problems)))
