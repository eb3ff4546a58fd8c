"""tables.py TRAIN DEV TEST: tables of perplexity, from raw Russian texts. Weights are fitted on DEV."""

import sys
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import get_args

from govor import LmOptions, TextOptions, build_lm, evaluate_lm
from govor.files.atomic import write_lines
from govor.lm.options import Smoothing
from govor.lm.text.prepare import prepare_text

RAW = TextOptions("ru", spell_numbers=True)
BIGRAM = LmOptions(order=2, vocab_size=50_000, parse_words=1_000_000)
TABLES = {
    "Syntax and classes": {
        "Kneser-Ney bigram": {},
        "`--syntax --pair-use merge` (as published)": {"syntax": True, "pair_use": "merge"},
        "`--syntax`": {"syntax": True},
        "`--syntax --pairs distant` (no parser)": {"syntax": True, "pairs": "distant"},
        "`--classes`": {"classes": True},
        "`--syntax --classes`": {"syntax": True, "classes": True},
        "`--syntax --classes --pairs distant`": {"syntax": True, "classes": True, "pairs": "distant"},
        "`--classes --order 3`": {"classes": True, "order": 3},
    },
    "Class counts": {
        "none": {},
        **{f"{size}": {"classes": True, "num_classes": size} for size in (20, 100, 300, 600)},
        **{
            f"{size}, one-sided": {"classes": True, "num_classes": size, "one_sided": True}
            for size in (100, 300)
        },
    },
    "Orders": {f"{order}": {"order": order} for order in (2, 1, 3, 4, 5, 6)},
    "Smoothing of the bigram": {method: {"smoothing": method} for method in get_args(Smoothing)},
    "Cut-offs and pruning of the trigram": {
        **{f"`--cutoffs {least}`": {"order": 3, "cutoffs": (least,)} for least in (1, 2, 3, 5)},
        **{f"`--prune {share:g}`": {"order": 3, "prune": share} for share in (1e-7, 1e-6)},
    },
    "Vocabulary sizes (these perplexities do not compare)": {
        f"{size:,}": {"vocab_size": size} for size in (50_000, 5_000, 20_000, 100_000)
    },
}


def main(folder: Path) -> None:
    raw = sys.argv[1:4]
    train, dev, test = prepared = [folder / name for name in ("train", "dev", "test")]
    for source, target in zip(raw, prepared, strict=True):
        write_lines(target, map(" ".join, prepare_text([source], RAW)))

    @cache
    def measure(options: LmOptions):
        if options.syntax and options.pairs == "linked":  # the parser wants case and punctuation
            model = build_lm(raw[:1], RAW, options, raw[1])
        else:
            model = build_lm([train], TextOptions(), options, dev)
        return sum(model.sizes), evaluate_lm(model, test, TextOptions())

    for title, rows in TABLES.items():
        print(f"## {title}\n\n| | n-grams | perplexity | change, % | entropy, bits | OOV, % | hits, % |")
        print("|---" * 7 + "|")
        results = {name: measure(replace(BIGRAM, **changes)) for name, changes in rows.items()}
        _, first = next(iter(results.values()))
        for name, (size, result) in results.items():
            comparable = result is not first and result.vocabulary_id == first.vocabulary_id
            change = f"{100 * (result.perplexity / first.perplexity - 1):+.1f}" if comparable else ""
            print(
                f"| {name} | {size:,} | {result.perplexity:.1f} | {change} | {result.entropy:.2f} "
                f"| {100 * result.oov_rate:.1f} | {100 * result.hit_rate:.1f} |"
            )
        print(flush=True)


with tempfile.TemporaryDirectory() as scratch:
    main(Path(scratch))
