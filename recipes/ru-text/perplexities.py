"""perplexities.py TRAIN DEV TEST: what each option gains, on raw Russian texts. DEV sets the weights."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from govor import LmOptions, TextOptions, build_lm, evaluate_lm
from govor.files.atomic import write_lines
from govor.lm.text.prepare import prepare_text
from govor.scoring.report import markdown_table

RAW = TextOptions("ru", spell_numbers=True)
BIGRAM = LmOptions(order=2, vocab_size=50_000, parse_words=1_000_000)
MODELS = {
    "a Kneser-Ney bigram": {},
    "with --syntax --pair-use merge": {"syntax": True, "pair_use": "merge"},
    "with --syntax": {"syntax": True},
    "with --syntax --pairs distant": {"syntax": True, "pairs": "distant"},
    "with --classes": {"classes": True},
    "with --order 3": {"order": 3},
    "with --order 3 --classes": {"order": 3, "classes": True},
    "with --order 5": {"order": 5},
    "with --smoothing katz": {"smoothing": "katz"},
}


def main(folder: Path) -> None:
    raw = sys.argv[1:4]
    train, dev, test = prepared = [folder / name for name in ("train", "dev", "test")]
    for source, target in zip(raw, prepared, strict=True):
        write_lines(target, map(" ".join, prepare_text([source], RAW)))

    def perplexity(options: LmOptions) -> float:
        if options.syntax and options.pairs == "linked":  # the parser wants case and punctuation
            model = build_lm(raw[:1], RAW, options, raw[1])
        else:
            model = build_lm([train], TextOptions(), options, dev)
        return evaluate_lm(model, test, TextOptions()).perplexity

    results = {name: perplexity(replace(BIGRAM, **changes)) for name, changes in MODELS.items()}
    first = next(iter(results.values()))
    rows = [(name, f"{value:.0f}", f"{100 * (value / first - 1):+.1f}") for name, value in results.items()]
    print(markdown_table(["model", "perplexity", "change, %"], rows))


with tempfile.TemporaryDirectory() as scratch:
    main(Path(scratch))
