"""spelling.py LM TYPED RIGHT: `govor spell` against Hunspell's first suggestions, as whole commands.

Needs `hunspell` and its ru_RU dictionary.
"""

import re
import resource
import subprocess
import sys
from pathlib import Path

from govor.scoring.report import markdown_table
from govor.scoring.wer import percent
from govor.spelling.evaluation import SpellingScore, plain_words

lm, typed_file, right_file = sys.argv[1:]
typed, right = (Path(file).read_text("utf-8").splitlines() for file in (typed_file, right_file))


def output_of(*command, given=None):
    return subprocess.run(command, input=given, capture_output=True, encoding="utf-8", check=True).stdout


def govor():
    return output_of(
        sys.executable, "-m", "govor", "spell", typed_file, "--lm", lm, "--lang", "ru"
    ).splitlines()


def hunspell():
    """It is asked once about each distinct word."""
    lines = [plain_words(line, "ru") for line in typed]
    words = "".join(f"^{word}\n" for word in sorted({word for line in lines for word in line}))
    report = output_of("hunspell", "-a", "-d", "ru_RU", "-i", "utf-8", given=words)
    first = dict(re.findall(r"^& (\S+) \d+ \d+: ([^,\n]+)", report, re.MULTILINE))
    return [" ".join(first.get(word, word) for word in line) for line in lines]


def cpu_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


rows, times = [], []
for speller in govor, hunspell:
    start, score = cpu_seconds(), SpellingScore()
    for lines in zip(typed, speller(), right, strict=True):
        score.add(*(plain_words(line, "ru") for line in lines))
    times.append(cpu_seconds() - start)
    rates = score.f1, percent(score.errors_before, score.words), percent(score.errors_after, score.words)
    rows.append((speller.__name__, *(f"{rate:.1f}" for rate in rates), f"{times[-1] / times[0]:.1f}"))
print(markdown_table(("speller", "F1", "wrong words before, %", "after, %", "CPU / govor's"), rows))
