"""mistype.py KIND < RIGHT > TYPED: Uzbek text with simulated errors in a tenth of its words.

The simulation knows nothing of the speller's channel. Its letters are drawn evenly from the word's script.
"""

import random
import re
import sys

SHARE = 0.1
LATIN, CYRILLIC = "abdefghijklmnopqrstuvxyz", "абвгдеёжзийклмнопрстуфхцчшъьэюяўқғҳ"
PLAIN_KEYBOARD = str.maketrans("ўқғҳЎҚҒҲ", "укгхУКГХ", "ʻʼ")
WORD = re.compile(r"(?<![\w-])([^\W\d_]{4,})(?![\w-])( (?=[^\W\d_]))?")


def slip(word: str, rng: random.Random) -> str:
    """One wrong, missing or extra letter, or two swapped."""
    i = rng.randrange(len(word))
    letter = rng.choice(CYRILLIC if set(word.lower()) & set(CYRILLIC) else LATIN)
    before, here, after = word[:i], word[i], word[i + 1 :]
    return before + rng.choice([letter + after, after, here + letter + after, after[:1] + here + after[1:]])


def mistyped(word: str, space: str, kind: str, rng: random.Random) -> str:
    if kind == "keyboard":
        return word.translate(PLAIN_KEYBOARD) + space
    if kind == "spaces":
        cut = rng.randrange(1, len(word))
        return word if space and rng.random() < 0.5 else f"{word[:cut]} {word[cut:]}{space}"
    typed = word.lower()
    for _ in range({"clean": 0, "single": 1, "double": 2, "triple": 3}[kind]):
        typed = slip(typed, rng)
    return (typed.upper() if word.isupper() else typed.capitalize() if word.istitle() else typed) + space


def main(kind: str) -> None:
    rng = random.Random(0)
    share = 1 if kind == "keyboard" else SHARE  # a keyboard that lacks a letter lacks it everywhere
    for line in sys.stdin:
        print(
            WORD.sub(lambda m: mistyped(m[1], m[2] or "", kind, rng) if rng.random() < share else m[0], line),
            end="",
        )


if __name__ == "__main__":
    main(sys.argv[1])
