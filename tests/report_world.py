"""Results to make reports of. Each word is said as a tone of its own, so a test can tell what is played."""

import json
import re

import numpy as np
import soundfile

from govor.files.atomic import write_lines
from govor.files.tsv import tsv_line

RATE, WORD_SECONDS = 8000, 0.6
HERTZ = {"да": 400, "нет": 600, "ёлка": 800, "мир": 1000, "дом": 1200}
HOSTILE = [
    "</script><script>window.hacked=1</script>",
    "<img/src=x/onerror=window.hacked=1>",
    "<!--<script>",
    "\"'><svg/onload=window.hacked=1>",
    "../../x@1",
    "=1+1",
    "__proto__",
    "${data}$script&amp;\\",
]

SAID = {"a1": "да нет ёлка", "a2": "мир дом", "a3": "да да", "b1": "дом мир нет", "b2": "нет", "b3": "мир"}
OLD = SAID | {"a1": "да дом мир", "a3": "да нет", "b1": "дом нет"}
NEW = SAID | {"a1": "да дом ёлка", "a2": "мир дом да", "b1": "дом нет"}

REPORT = """# Learnt pronunciations

Chose few variants.

| lexicon and mode  | variants a word | dev WER, % | change [95 % interval] |
| ----------------- | --------------: | ---------: | ---------------------: |
| your lexicon, max |            1.25 |      40.00 |                        |
| few variants, sum |            2.50 |      38.00 |   -2.00 [-3.00, -0.50] |

## New variants by origin

| origin | variants |

## Phones that are partly said as others

| phone | said as | share of its frames, % |
| ----- | ------- | ---------------------: |
| t     | \\<d\\|>  |                   12.5 |
"""


def write_data(folder, said, speaker=lambda key: key[0]):
    """All the utterances are segments of one recording."""
    times = np.arange(round(WORD_SECONDS * RATE)) / RATE
    words = " ".join(said.values()).split()
    ends = WORD_SECONDS * np.cumsum([0, *(len(text.split()) for text in said.values())])
    write_lines(folder / "text", (f"{key} {text}" for key, text in said.items()))
    write_lines(folder / "utt2spk", (f"{key} {speaker(key)}" for key in said))
    write_lines(folder / "wav.scp", ["all all.wav"])
    write_lines(folder / "segments", (f"{key} all {ends[n]} {ends[n + 1]}" for n, key in enumerate(said)))
    tones = [0.3 * np.sin(2 * np.pi * HERTZ.get(word, 200) * times) for word in words]
    soundfile.write(folder / "all.wav", np.concatenate(tones), RATE)
    return folder


def write_decoding(folder, heard):
    write_lines(folder / "text", (f"{key} {text}" for key, text in heard.items()))
    words = ((key, *each) for key, text in heard.items() for each in enumerate(text.split()))
    write_lines(
        folder / "words.ctm",
        (f"{key} 1 {n * WORD_SECONDS:.2f} {WORD_SECONDS} {word}" for key, n, word in words),
    )
    return folder


def write_learning(folder, variants):
    header = ("word", "phones", "probability", "count", "origin", "examples")
    write_lines(folder / "variants.tsv", map(tsv_line, [header, *variants]))
    write_lines(folder / "report.md", [REPORT])
    write_lines(folder / "rules.tsv", ["rule\tlog_odds\trate", "t -> d / _ #\t-1.50\t0.125"])
    rounds = [
        "round log_likelihood changed variativity",
        "1 -50.5 900 1.5",
        "2 -50.2 40 1.4",
        "3 -50.1 0 1.4",
    ]
    write_lines(folder / "rounds.tsv", (tsv_line(line.split()) for line in rounds))
    return folder


def write_alignment(folder, mismatches):
    header = ("id", "start", "end", "kind", "text", "before", "after", "position")
    write_lines(folder / "mismatches.tsv", map(tsv_line, [header, *mismatches]))
    write_lines(folder / "words.tsv", ["id\tstart\tend\tword", "a1\t0.0\t0.6\tда", "b1\t1.2\t1.8\tнет"])
    write_lines(folder / "variants.tsv", ["a1\t0.000\tда\td a"])
    write_lines(folder / "failed.tsv", ["b2\tno transcript"])
    return folder


def write_world(folder):
    """A data directory, and the results: two systems and a learnt lexicon."""
    variants = [
        ("да", "d a", 1, 3, "given", ""),
        ("ёлка", "j o l k a", 0.5, 4, "given", ""),
        ("ёлка", "o l k a", 0.5, 2, "j-loss", "a1@1.20"),
        ("ёлка", "j o k a", 0.01, 0, "learnt-rule", ""),
        ("нет", "n e t", 0.6, 9, "given", "a1@0.60 b2@0.00"),
        ("нет", "n e d", 0.4, 6, "given", "b1@1.20"),
    ]
    mismatches = [
        ("a1", "0.6", "1.2", "differs", "Дом,", "да", "ёлка", "1"),
        ("b1", "0.0", "1.2", "not in text", "", "", "нет", "0"),
        ("b1", "1.8", "1.8", "not said", "мир", "нет", "", "1"),
    ]
    write_alignment(folder / "aligned", mismatches)
    systems = [write_decoding(folder / name, heard) for name, heard in (("old", OLD), ("new", NEW))]
    return write_data(folder / "data", SAID), [*systems, write_learning(folder / "learnt", variants)]


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page.read_text("utf-8"))[1])
