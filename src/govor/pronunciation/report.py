"""What was learnt, in files for people to read."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from govor.files.atomic import write_lines
from govor.files.tsv import tsv_line
from govor.lexicon.lexicon import Lexicon
from govor.pronunciation.candidates import LEARNT
from govor.pronunciation.dictionary import Change, variety
from govor.pronunciation.edits import Rule
from govor.pronunciation.estimation import VariantEstimates
from govor.pronunciation.loop import Estimate, Pronunciation
from govor.pronunciation.prior import EDIT
from govor.pronunciation.selection import Selection
from govor.pronunciation.tokens import Token
from govor.scoring.report import markdown_table

_EXAMPLES = 3
_SHOWN = 40


def variant_rows(estimates: VariantEstimates, lexicon: Lexicon, frame_shift: float) -> Iterator[str]:
    """``variants.tsv``: each candidate that was given, kept or counted. One not kept has probability 0."""
    yield "word\tphones\tprobability\tcount\tprior\tsmoothed\townership\torigin\texamples"
    examples = _examples(estimates, frame_shift)
    numbers = zip(
        *(
            each.tolist()
            for each in (estimates.counts, estimates.prior, estimates.smoothed, estimates.ownership)
        ),
        strict=True,
    )
    for word, variants in estimates.statistics.candidates.items():
        kept = {variant.phones: variant.probability for variant in lexicon[word]}
        for variant, (count, *shares) in zip(variants, numbers, strict=False):
            if variant.phones in kept or not variant.rules or count >= 0.5:
                cells = [word, " ".join(variant.phones), f"{kept.get(variant.phones, 0):.4g}", f"{count:.2f}"]
                cells += [f"{share:.4g}" for share in shares]
                cells += [
                    "+".join(variant.rules) or "given",
                    " ".join(examples.get((word, variant.phones), ())),
                ]
                yield tsv_line(cells)


def change_rows(changes: Iterable[Change], frame_shift: float) -> Iterator[str]:
    """``changes.tsv``: how ``dictionary.txt`` differs from the user's lexicon, and why."""
    yield "word\twas\tis\treadings\tshare\tlow\thigh\tsentences\tspeakers\tspelling\twho\texamples"
    for change in changes:
        witnesses = change.witnesses
        who = Counter(utterance.speaker for utterance, _ in witnesses)
        cells = [change.word, " ".join(change.old), " ".join(change.new), str(len(change.readings))]
        cells += [f"{share:.2f}" for share in (change.share, *change.interval)]
        cells += [*map(str, variety(witnesses)), "agrees" if change.spelling > 0 else ""]
        cells.append(" ".join(f"{speaker}:{count}" for speaker, count in who.most_common()))
        cells.append(" ".join(_place(token, frame_shift) for _, token in witnesses[:_EXAMPLES]))
        yield tsv_line(cells)


def _place(token: Token, frame_shift: float) -> str:
    return f"{token.utterance}@{token.start * frame_shift:.2f}"


def rule_rows(estimates: VariantEstimates) -> list[tuple[str, str, str]]:
    """The rules found in the audio by falling weight: each with its log-odds, and its rate in the scan."""
    weights = estimates.rule_weights

    def log_odds(rule: Rule) -> float:
        wider = {rule, rule._replace(left=""), rule._replace(right=""), rule._replace(left="", right="")}
        names: list[Rule | str] = [*sorted(wider), EDIT, LEARNT]
        return sum(weights.get(name, 0.0) for name in names)

    rules = sorted(estimates.statistics.rules.items(), key=lambda item: -log_odds(item[0]))
    return [(str(rule), f"{log_odds(rule):.2f}", f"{rate:.3f}") for rule, rate in rules]


def sections(given: Lexicon, lexicon: Lexicon, estimates: VariantEstimates) -> Iterator[str]:
    """The part of ``report.md`` that is about variants."""
    added: Counter[str] = Counter()
    dropped, rewritten = 0, []
    tokens = Counter(token.word for token in estimates.statistics.fits.tokens)
    for word, variants in lexicon.items():
        before = {variant.phones for variant in given[word]}
        added.update(each.rules[0] for each in variants if each.phones not in before)
        dropped += len(before - {variant.phones for variant in variants})
        if variants[0].phones != given[word][0].phones:
            rewritten.append(
                (word, " ".join(given[word][0].phones), " ".join(variants[0].phones), tokens[word])
            )
    yield (
        f"Variants a word: {given.variativity():.2f} before, {lexicon.variativity():.2f} after. "
        f"{added.total()} were added and {dropped} dropped. `variants.tsv` lists them all.\n"
    )
    yield f"## New variants by origin\n\n{markdown_table(['origin', 'variants'], added.most_common())}\n"
    rewritten.sort(key=lambda row: -row[3])
    yield "## First forms that changed in `lexiconp.txt`\n"
    yield markdown_table(["word", "was", "is", "tokens"], rewritten, labels=3)
    if (states := estimates.statistics.states) and lexicon.state_variants:
        yield "\n## Phones that are partly said as others\n\nThe state variants, added up by phone.\n"
        rows = _phone_rows(states.by_phones(lexicon.state_variants))
        yield markdown_table(["phone", "said as", "share of its frames, %"], rows, labels=2)
    yield "\n## The strongest rules\n\n`#` is the edge of a word, and `0` no phone. `rules.tsv` has all.\n"
    yield markdown_table(["rule", "log-odds", "rate"], rule_rows(estimates)[:_SHOWN])


def _phone_rows(by_phones: Mapping[tuple[str, str], float]) -> list[tuple[str, str, str]]:
    totals: defaultdict[str, float] = defaultdict(float)
    for (phone, _), frames in by_phones.items():
        totals[phone] += frames
    shares = [
        (frames / totals[one], one, other) for (one, other), frames in by_phones.items() if one != other
    ]
    return [(one, other, f"{100 * share:.1f}") for share, one, other in sorted(shares, reverse=True)[:_SHOWN]]


def choice(selection: Selection) -> str:
    """What was chosen on the development set, and the table of all that was tried."""
    header = ["lexicon and mode", "variants a word", "dev WER, %", "change [95 % interval]", "weights"]
    rows = [
        (
            str(trial),
            f"{1 if trial.tuning.mode == 'base' else trial.lexicon.variativity():.2f}",
            f"{trial.tuning.wer:.2f}",
            "" if trial is selection.baseline else str(selection.change(trial)),
            f"--mode {trial.tuning.mode} {trial.tuning.weights}",
        )
        for trial in selection.trials.done
    ]
    return f"{selection}\n\n{markdown_table(header, rows)}\n"


def write_counts(result: Estimate, folder: Path) -> list[str]:
    """Write the published loop's ``counts.txt`` and ``rounds.tsv``. It adds nothing to ``report.md``."""
    counts = result.counts.most_common()
    write_lines(folder / "counts.txt", (f"{n} {word} {' '.join(phones)}" for (word, phones), n in counts))
    rows = (
        f"{number}\t{each.log_likelihood:.4f}\t{each.changed}\t{each.variativity:.4f}"
        for number, each in enumerate(result.rounds, 1)
    )
    write_lines(folder / "rounds.tsv", ["round\tlog_likelihood\tchanged\tvariativity", *rows])
    return []


def _examples(estimates: VariantEstimates, frame_shift: float) -> dict[Pronunciation, list[str]]:
    """The surest tokens of each variant, as utterance@seconds."""
    fits = estimates.statistics.fits
    posteriors, _ = fits.posteriors(estimates.smoothed[estimates.spoken])
    names = [(word, variant.phones) for word, variants in fits.lexicon.items() for variant in variants]
    examples: dict[Pronunciation, list[str]] = defaultdict(list)
    for row in np.argsort(-posteriors, kind="stable")[: np.count_nonzero(posteriors > 0.5)]:
        token, found = fits.tokens[fits.token[row]], examples[names[fits.variant[row]]]
        if len(found) < _EXAMPLES:
            found.append(_place(token, frame_shift))
    return examples
