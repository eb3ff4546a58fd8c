"""A Markdown table of WERs, with each system's change from the first and its paired 95 % interval."""

import argparse
from itertools import combinations
from pathlib import Path

from govor.scoring.files import score_files
from govor.scoring.listed_words import ListedScore, compare_listed
from govor.scoring.report import markdown_table
from govor.scoring.significance import compare
from govor.scoring.wer import Score

Columns = list[tuple[str, list[object]]]


def all_words(scores: list[Score]) -> Columns:
    """One long recording gives nothing to resample, and so no interval."""
    columns = [("WER, %", [f"{score.wer:.2f}" for score in scores])]
    if len(scores) > 1 and len(scores[0].utterances) > 1:
        columns.append(("change", ["", *(compare(scores[0], score) for score in scores[1:])]))
    return columns


def by_glossary(scores: list[Score], glossary: Path) -> Columns:
    splits = [ListedScore(score, glossary) for score in scores]
    changes = [compare_listed(scores[0], split) for split in splits[1:]]
    return [
        ("listed words, %", [f"{split.listed.wer:.2f}" for split in splits]),
        ("change", ["", *(listed for _, listed, _ in changes)]),
        ("other words, %", [f"{split.others.wer:.2f}" for split in splits]),
        ("change", ["", *(others for _, _, others in changes)]),
    ]


def one_row(title: str, scores: dict[str, Score]) -> Columns:
    first = next(iter(scores))
    changes = [(f"{b} against {a}", [compare(scores[a], scores[b])]) for a, b in combinations(scores, 2)]
    return [("model and speech", [title]), (f"{first}: WER, %", [f"{scores[first].wer:.2f}"]), *changes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference")
    parser.add_argument("systems", nargs="+", metavar="NAME=HYP")
    parser.add_argument(
        "--normalise", action="store_true", help="ignore case, marks, and how numbers are spelt"
    )
    parser.add_argument(
        "--hotwords", type=Path, help="give the WER on this glossary's words and on the others"
    )
    parser.add_argument("--row", metavar="TITLE", help="compare every pair of systems, in one row")
    parser.add_argument("--column", nargs="+", action="append", default=[], help="a heading, and its cells")
    options = parser.parse_args()
    scores = {
        name: score_files(options.reference, path, normalise=options.normalise, numbers=options.normalise)
        for name, path in (system.split("=", 1) for system in options.systems)
    }
    if options.row:
        columns = one_row(options.row, scores)
    elif options.hotwords:
        columns = [("system", list(scores)), *by_glossary(list(scores.values()), options.hotwords)]
    else:
        columns = [("system", list(scores)), *all_words(list(scores.values()))]
    columns += [(heading, cells) for heading, *cells in options.column]
    headings, cells = zip(*columns, strict=True)
    print(markdown_table(headings, zip(*cells, strict=True)))


if __name__ == "__main__":
    main()
