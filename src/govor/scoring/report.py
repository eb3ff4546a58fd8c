"""Scores as text, with tables in Markdown."""

import re
from collections.abc import Iterable, Mapping, Sequence

from govor.glossary.entries import GlossaryInput
from govor.scoring.listed_words import ListedScore, compare_listed
from govor.scoring.significance import compare
from govor.scoring.wer import Score, percent


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> str:
    """A table that lines up as plain text too. The first ``labels`` columns go left, the figures right."""
    cells = [[_escaped(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(
        1, ["-" * width if i < labels else "-" * (width - 1) + ":" for i, width in enumerate(widths)]
    )
    lines = (
        " | ".join(
            cell.ljust(widths[i]) if i < labels else cell.rjust(widths[i]) for i, cell in enumerate(row)
        )
        for row in cells
    )
    return "\n".join(f"| {line} |" for line in lines)


def wer_table(scores: Mapping[str, Score], baseline: str) -> str:
    """One row a system, with its paired difference from the system named ``baseline``."""
    header = [
        "system",
        "WER, %",
        "errors",
        "words",
        "ins",
        "del",
        "sub",
        f"against {baseline} [95 % interval]",
    ]
    rows = [
        [name, f"{each.wer:.2f}", *_counts(each), "" if name == baseline else compare(scores[baseline], each)]
        for name, each in scores.items()
    ]
    return markdown_table(header, rows)


def full_report(
    score: Score,
    baseline: Score | None,
    confusions: int,
    alignments: bool,
    glossary: GlossaryInput | None = None,
) -> str:
    """What ``govor score`` prints. A section with nothing to say is left out."""
    listed = None if glossary is None else ListedScore(score, glossary)
    sections = [summary(score, listed)]
    if baseline is not None:
        change = compare(baseline, score)
        verdict = (
            ("better" if change.difference < 0 else "worse") if change.significant else "no clear difference"
        )
        sections.append(
            f"Baseline: {baseline}\n"
            f"Change in WER [95 % interval]: {change}, {verdict}\n"
            f"Fewer errors than the baseline in {100 * change.probability_of_improvement:.1f} % of resamples"
        )
        if listed:
            before, listed_change, other_change = compare_listed(baseline, listed)
            sections[-1] += (
                f"\nChange in B-WER from {before.listed.wer:.2f}: {listed_change}"
                f"\nChange in U-WER from {before.others.wer:.2f}: {other_change}"
            )
    if listed and listed.entries:
        sections.append(entry_table(listed))
    if any(utterance.speaker != utterance.id for utterance in score.utterances):
        sections.append(speaker_table(score))
    if score.errors and confusions:
        sections.append(confusion_table(score, confusions))
    if score.errors and alignments:
        sections.append(alignment_listing(score))
    return "\n\n".join(sections)


def summary(score: Score, listed: ListedScore | None = None) -> str:
    """Kaldi's three lines, with the character error rate added, and the WER in and outside a glossary."""
    split = f"%B-WER {listed.listed}\n%U-WER {listed.others}\n" if listed else ""
    return (
        f"{score}\n{split}"
        f"%SER {score.ser:.2f} [ {score.sentence_errors} / {len(score.utterances)} ]\n"
        f"%CER {score.cer:.2f} [ {score.character_errors} / {score.characters} ]\n"
        f"Scored {len(score.utterances)} sentences, {len(score.missing)} not present in hyp."
    )


def entry_table(listed: ListedScore) -> str:
    rows = [
        [text, said, found, f"{percent(found, said):.1f}" if said else "", false_alarms]
        for text, said, found, false_alarms in (listed.total, *listed.entries)
    ]
    return markdown_table(["entry", "said", "found", "recall, %", "false alarms"], rows)


def speaker_table(score: Score) -> str:
    header = ["speaker", "WER, %", "errors", "words", "ins", "del", "sub", "SER, %", "CER, %"]
    rows = [
        [speaker, f"{each.wer:.2f}", *_counts(each), f"{each.ser:.2f}", f"{each.cer:.2f}"]
        for speaker, each in score.by_speaker().items()
    ]
    return markdown_table(header, rows)


def confusion_table(score: Score, limit: int) -> str:
    rows = [
        [said or "(inserted)", heard or "(deleted)", count]
        for (said, heard), count in score.confusions.most_common(limit)
    ]
    return markdown_table(["reference", "hypothesis", "count"], rows, labels=2)


def alignment_listing(score: Score) -> str:
    """Each utterance that has errors, its reference above its hypothesis, with asterisks in the gaps."""
    blocks = []
    for utterance in score.utterances:
        if utterance.errors:
            widths = [max(len(word or "") for word in pair) for pair in utterance.alignment]
            lines = [f"{utterance.id}: {utterance.errors} / {len(utterance.reference)}"]
            for label, words in zip(("ref", "hyp"), zip(*utterance.alignment, strict=True), strict=True):
                cells = (
                    (word or "*" * width).ljust(width) for word, width in zip(words, widths, strict=True)
                )
                lines.append(f"    {label}  {' '.join(cells).rstrip()}")
            blocks.append("\n".join(lines))
    return "\n".join(blocks)


def _counts(score: Score) -> list[int]:
    return [score.errors, score.words, score.insertions, score.deletions, score.substitutions]


def _escaped(text: str) -> str:
    """Words and ids stay text: they cannot end a cell, or open a tag or a link."""
    return re.sub(r"[\\|<`*]|(?<=\])\(", r"\\\g<0>", text)
