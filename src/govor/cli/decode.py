from pathlib import Path
from typing import Any

import click

from govor.cli._options import decoding_options, finish, model_and_corpus, search_arguments


@click.command("decode")
@decoding_options
@click.option(
    "--learnt",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder from `govor learn`: its lexicon, LM and weights, where no option gives others.",
)
@click.option("--keep-punctuation", is_flag=True, help="Write the model's own capitals and punctuation.")
@click.option("--rescore", metavar="LM", help="Replace the LM by this one in the lattices.")
@click.option("--mbr", is_flag=True, help="Pick the words with the fewest expected errors.")
@click.option("--json", is_flag=True, help="Also write OUT/results.jsonl, with confidences and scores.")
@click.option(
    "--nbest", type=click.IntRange(0, 10_000), default=0, help="Alternatives to list; implies --json."
)
@click.option("--srt", is_flag=True, help="Also write subtitles and text in OUT/srt, vtt and txt.")
def command(out: Path, json: bool, nbest: int, srt: bool, **options: Any) -> None:
    """Recognise speech.

    Writes OUT/text and OUT/words.ctm.
    """
    from govor.cli._run import run_into
    from govor.pipeline.decode import decode

    if options["learnt"]:
        from govor.pipeline.learning import learnt_files

        files = learnt_files(options["learnt"], Path(options["model"]))
        options |= {name: path for name, path in files.items() if options[name] is None}
    model, corpus = model_and_corpus(options)
    with run_into(out, model=model, data=corpus):
        transcripts = decode(
            model,
            corpus,
            **search_arguments(options),
            lattices=json or nbest > 0,
            rescore=options["rescore"],
            mbr=options["mbr"],
            keep_punctuation=options["keep_punctuation"],
        )
        transcripts.write(out, nbest=nbest, subtitles=srt)
    finish(out, transcripts.failed)
