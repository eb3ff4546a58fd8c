"""Error rates with their intervals, by system and by speaker. All are in percent."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from govor.glossary.entries import GlossaryInput
from govor.outputs.report.clips import Record
from govor.scoring.listed_words import ListedScore
from govor.scoring.significance import compare
from govor.scoring.wer import Score

_FEWEST_UTTERANCES = 5  # resampling fewer gives an interval that is far too narrow
_RESAMPLES = 2000
_CONFUSIONS = 200


def system_records(scores: Mapping[str, Score]) -> list[Record]:
    """Each system's figures, with its paired ``change`` from the first."""
    baseline = next(iter(scores.values()))
    records = []
    for name, score in scores.items():
        change = None if score is baseline else compare(baseline, score)
        records.append(
            {
                "name": name,
                "wer": _rate(score),
                "change": change and [change.difference, change.low, change.high],
                "significant": bool(change and change.significant),
                "substitutions": score.substitutions,
                "deletions": score.deletions,
                "insertions": score.insertions,
                "missing": len(score.missing),
                "confusions": [[*pair, count] for pair, count in score.confusions.most_common(_CONFUSIONS)],
            }
        )
    return records


def speaker_records(scores: Sequence[Score]) -> list[Record]:
    """Each speaker's WER under each system. There are none if every utterance is its own speaker."""
    if all(each.speaker == each.id for each in scores[0].utterances):
        return []
    systems = [score.by_speaker() for score in scores]
    return [
        {
            "name": speaker,
            "utterances": len(own.utterances),
            "words": own.words,
            "wer": [_rate(system[speaker]) for system in systems],
        }
        for speaker, own in systems[0].items()
        if own.words
    ]


def glossary_record(scores: Sequence[Score], glossary: GlossaryInput) -> Record:
    """Each system's errors on listed words and on the others, and what it made of each entry."""
    first = ListedScore(scores[0], glossary)
    systems = [first, *(ListedScore(score, first.glossary) for score in scores[1:])]
    counts = [{row.text: row for row in system.entries} for system in systems]
    said = {text: row.said for system in reversed(counts) for text, row in system.items()}
    return {
        "systems": [
            {
                "rates": [part.wer if part.words else None for part in (system.listed, system.others)],
                "counts": list(system.total[1:]),
            }
            for system in systems
        ],
        "entries": [
            {
                "text": text,
                "said": times,
                "counts": [own[text][2:] if text in own else (0, 0) for own in counts],
            }
            for text, times in said.items()
        ],
    }


def _rate(score: Score) -> list[float]:
    """The WER, and after it the ends of its 95 % interval if there are enough utterances."""
    if len(score.utterances) < _FEWEST_UTTERANCES:
        return [score.wer]
    # A WER is the difference from a system that makes no errors.
    perfect = Score([replace(each, hypothesis=each.reference) for each in score.utterances])
    interval = compare(perfect, score, _RESAMPLES)
    return [score.wer, round(interval.low, 2), round(interval.high, 2)]
