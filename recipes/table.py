"""table.py REF NAME=HYP...: a Markdown table of WERs, with paired intervals against the first system."""

import sys

from govor.scoring.report import wer_table
from govor.scoring.transcripts import read_transcripts
from govor.scoring.wer import score

reference = read_transcripts(sys.argv[1])
systems = dict(argument.split("=", 1) for argument in sys.argv[2:])
scores = {name: score(reference, read_transcripts(path)) for name, path in systems.items()}
print(wer_table(scores, baseline=next(iter(scores))))
