from functools import partial

import click


@click.command("score")
@click.argument("reference", metavar="REF")
@click.argument("hypothesis", metavar="HYP")
@click.option(
    "--against", metavar="HYP2", help="A baseline system, to compare HYP with by a paired bootstrap."
)
@click.option("--normalise", is_flag=True, help="Ignore case, punctuation, stress marks, ё and [noise] tags.")
@click.option(
    "--numbers", is_flag=True, help="Count 21, twenty-one and twenty one alike, in English or Russian."
)
@click.option(
    "--ids/--no-ids",
    default=None,
    help="Whether plain lines begin with an id.  [default: told from the files]",
)
@click.option("--utt2spk", metavar="FILE", help="Each utterance's speaker.  [default: the one beside REF]")
@click.option("--hotwords", metavar="GLOSSARY", help="Count the errors on its words and on the others apart.")
@click.option("--confusions", type=click.IntRange(0), default=10, help="How many of the commonest to list.")
@click.option("--alignments", is_flag=True, help="Show each wrong utterance, word against word.")
def command(
    reference: str,
    hypothesis: str,
    against: str | None,
    normalise: bool,
    numbers: bool,
    ids: bool | None,
    utt2spk: str | None,
    hotwords: str | None,
    confusions: int,
    alignments: bool,
) -> None:
    """Count the errors of the transcripts HYP against REF.

    Each is a Kaldi text file or a folder that holds one, a manifest, sclite's trn or CTM, or a sentence
    a line with no ids. REF may also be STM.
    """
    from govor.scoring.files import score_files
    from govor.scoring.report import full_report

    scored = partial(score_files, reference, utt2spk=utt2spk, normalise=normalise, numbers=numbers, ids=ids)
    score, baseline = scored(hypothesis), None if against is None else scored(against)
    click.echo(full_report(score, baseline, confusions, alignments, hotwords))
