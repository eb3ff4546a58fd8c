"""small_text.py PREPARED OUT: short sentences over few words, at the scale of the link grammar study.

Writes OUT/{train,dev,test}.txt and OUT/words.txt. No sentence is used twice.
"""

import random
import sys
from collections import Counter
from pathlib import Path

WORDS, SHORTEST, LONGEST = 355, 3, 8
SIZES = {"train": 2780, "dev": 300, "test": 1000}

lines = Path(sys.argv[1]).read_text("utf-8").splitlines()
frequent = {word for word, _ in Counter(word for line in lines for word in line.split()).most_common(WORDS)}
chosen = sorted(
    {line for line in lines if SHORTEST <= len(line.split()) <= LONGEST and frequent.issuperset(line.split())}
)
if len(chosen) < sum(SIZES.values()):
    sys.exit(f"the text has only {len(chosen)} such sentences")
random.Random(0).shuffle(chosen)

out = Path(sys.argv[2])
out.mkdir(parents=True, exist_ok=True)
(out / "words.txt").write_text("".join(f"{word}\n" for word in sorted(frequent)), "utf-8")
for name, size in SIZES.items():
    (out / f"{name}.txt").write_text("".join(f"{chosen.pop()}\n" for _ in range(size)), "utf-8")
