"""What was learnt: the words that were said in other ways than their first, and tokens to listen to."""

from collections.abc import Sequence
from itertools import groupby

from govor.outputs.report.clips import Record, Wish
from govor.outputs.report.learnt_files import (
    GIVEN,
    VariantRow,
    read_changes,
    read_choice,
    read_drifts,
    read_rounds,
    read_rules,
    read_variants,
)
from govor.outputs.report.results import Result
from govor.scoring.edits import align_words

MAX_WORDS, MAX_RULES = 2000, 200
_HEARD = 0.5  # expected tokens

# Only a token's start is known, so its clip is as long as slow speech would need. In seconds.
_LEAD, _PER_PHONE, _TAIL = 0.1, 0.1, 0.35


def lexicon_record(result: Result) -> tuple[Record, list[Wish]]:
    """One folder of ``learn`` or ``train``, and its tokens, those most worth hearing first."""
    words = (list(rows) for _, rows in groupby(read_variants(result.path), lambda row: row.word))
    varied = [rows for rows in words if any(row.tokens >= _HEARD for row in rows[1:])]
    varied.sort(key=lambda rows: -sum(row.tokens for row in rows[1:]))
    records, wishes = [], []
    for rank, rows in enumerate(varied[:MAX_WORDS], 1):
        shown = [rows[0], *sorted(filter(_worth_showing, rows[1:]), key=lambda row: -row.tokens)]
        variants = [_variant_record(row, rows[0].phones) for row in shown]
        rare = sum(row.probability > 0 for row in rows[1:] if not _worth_showing(row))
        tokens = round(sum(row.tokens for row in rows))
        records.append({"word": rows[0].word, "tokens": tokens, "variants": variants, "rare": rare})
        for row, variant in zip(shown, variants, strict=True):
            for number, token in enumerate(variant["examples"]):
                # A first example of many kept variants is worth more than a third of a few, or a dropped one.
                wishes.append((rank * 3 ** (number + 2 * (row.probability == 0)), _wish(token, row.phones)))
    changes = read_changes(result.path)[:MAX_WORDS]
    for change in changes:
        new = change.pop("is").split()
        change["phones"] = align_words(change["was"].split(), new)
        wishes += [(number, _wish(token, new)) for number, token in enumerate(change["examples"])]
    summary, trials = read_choice(result.path)
    record = {
        "name": result.name,
        "summary": summary,
        "trials": trials,
        "rounds": read_rounds(result.path),
        "rules": read_rules(result.path)[:MAX_RULES],
        "drifts": read_drifts(result.path),
        "changes": changes,
        "words": records,
        "varied": len(varied),
    }
    return record, [wish for _, wish in sorted(wishes, key=lambda each: each[0])]


def _wish(token: Record, phones: Sequence[str]) -> Wish:
    start, end = token["start"] - _LEAD, token["start"] + _PER_PHONE * len(phones) + _TAIL
    return Wish(token, token["id"], max(start, 0), end)


def _worth_showing(row: VariantRow) -> bool:
    return row.tokens >= _HEARD or row.origin == GIVEN


def _variant_record(row: VariantRow, first: Sequence[str]) -> Record:
    return {
        "phones": align_words(first, row.phones),
        "probability": row.probability,
        "tokens": row.tokens,
        "origin": row.origin,
        "new": row.origin != GIVEN,
        "examples": [{"id": utterance, "start": start} for utterance, start in row.examples],
    }
