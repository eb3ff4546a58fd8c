"""recurring.py TITLE CORRECTIONS UNCORRECTED TEST LM TEXT VARIANTS: count the errors that had been corrected.

An error is a word written as a certain other. It recurs if the model made it twice or more in UNCORRECTED,
its text of the CORRECTIONS. The last three are the results of decoding TEST.
"""

import sys
from collections import Counter
from pathlib import Path

import govor
from govor.lexicon.matching import normalised
from govor.scoring.edits import align_words
from govor.scoring.report import markdown_table


def substitutions(data, result):
    lines = map(str.split, Path(result, "text").read_text().splitlines())
    written = {key: normalised(words) for key, *words in lines}
    return Counter(
        (meant, found)
        for utterance in govor.read_corpus(data)
        for meant, found in align_words(normalised(utterance.words), written.get(utterance.id, []))
        if meant and found and meant != found
    )


title, corrections, uncorrected, test, *results = sys.argv[1:]
recurring = [error for error, count in substitutions(corrections, uncorrected).items() if count >= 2]
counts = [sum(errors[error] for error in recurring) for errors in (substitutions(test, r) for r in results)]
print(markdown_table(("recurring errors of", "LM", "text", "variants"), [(title, *counts)]))
