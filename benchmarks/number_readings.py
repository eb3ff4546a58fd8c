"""How often the reader of numbers offers a sentence's labelled reading, and how often it comes first.

    python benchmarks/number_readings.py TEXT_FOLDER [--errors]

The folder holds ru-news.txt.bz2 and en-prose.txt.bz2. number_readings.tsv has each label's file, line, the
characters of its sentence and of the number, and the reading; a slash parts two that are equally right.
The readings are model-labelled, with no look at what the reader gives.
"""

import argparse
import csv
import re
from itertools import groupby, product
from pathlib import Path

from govor.files.text import read_lines
from govor.lexicon.readings.reader import find_spans
from govor.scoring.report import markdown_table


def words(text):
    return re.findall(r"\w+", text.lower().replace("ё", "е"))


def can_say(sentence, spans, wanted, limit):
    """Whether some choice among each span's first ``limit`` readings gives the wanted words."""
    reached, done = {0}, 0
    for span in spans:
        options = [words(f"{sentence[done : span.start]} {reading}") for reading in span.readings[:limit]]
        reached = {n + len(said) for n in reached for said in options if wanted[n : n + len(said)] == said}
        done = span.end
    return any(wanted[n:] == words(sentence[done:]) for n in reached)


def judged(sentence, labels, lang):
    """Whether the labelled reading is offered, and whether it is first. Unlabelled words are not judged."""
    spans = find_spans(sentence, lang)
    spans = [span for span in spans if any(span.start < end and start < span.end for start, end, _ in labels)]
    starts = [0, *(end for _, end, _ in labels)]
    parts = [
        [f"{sentence[done:start]} {reading}" for reading in readings.split("/")]
        for done, (start, _, readings) in zip(starts, labels, strict=False)
    ]
    right = [words(" ".join([*choice, sentence[starts[-1] :]])) for choice in product(*parts)]
    return [any(can_say(sentence, spans, wanted, limit) for wanted in right) for limit in (None, 1)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--errors", action="store_true", help="list the sentences whose first reading differs"
    )
    arguments = parser.parse_args()
    with Path(__file__).with_suffix(".tsv").open(encoding="utf-8") as table:
        rows = list(csv.reader(table, delimiter="\t"))
    counts = []
    for name, own in groupby(rows, lambda row: row[0]):
        lines, results = dict(read_lines(arguments.folder / f"{name}.txt.bz2")), []
        for (line, first, last), labels in groupby(own, lambda row: tuple(map(int, row[1:4]))):
            sentence = lines[line][first:last]
            labels = [(int(start), int(end), reading) for *_, start, end, reading in labels]
            results.append(judged(sentence, labels, name[:2]))
            if arguments.errors and not results[-1][1]:
                print("offered" if results[-1][0] else "missed ", [(sentence[a:b], r) for a, b, r in labels])
        offered, first = map(sum, zip(*results, strict=True))
        counts.append((name, len(results), offered, first))
    print(markdown_table(["text", "sentences", "right reading offered", "comes first"], counts))


if __name__ == "__main__":
    main()
