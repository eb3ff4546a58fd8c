"""planted.py MODEL TRAIN LEXICON LEARNT: spoil 200 frequent words' entries, and count those restored.

LEARNT is the result of learning from the clean lexicon, to tell what the planted errors did to other words.
"""

import random
import sys
from collections import Counter
from pathlib import Path

import govor
from govor.scoring.report import markdown_table

model, corpus = govor.load_model(sys.argv[1]), govor.read_corpus(sys.argv[2])
tokens = Counter(word for each in corpus for word in each.words)
clean = govor.read_lexicon(sys.argv[3]).subset(tokens)
unspoilt = govor.read_lexicon(Path(sys.argv[4]) / "lexiconp.txt")
rng, inventory = random.Random(0), model.phones.speech_phones
STRESSED = {"a": "aa", "ay": "aa", "ae": "ee", "e": "ee", "i": "ii", "u": "uu", "ur": "uu", "y": "yy"}
UNSTRESSED = {"aa": "a", "oo": "a", "ee": "i", "ii": "i", "uu": "u", "yy": "y"}


def spoil(phones, kind):
    phones, place = list(phones), rng.randrange(len(phones))
    weak = [at for at, phone in enumerate(phones) if phone in STRESSED]
    if kind == "stress moved" and weak:
        phones, place = [UNSTRESSED.get(phone, phone) for phone in phones], rng.choice(weak)
        phones[place] = STRESSED[phones[place]]
    elif kind == "phone replaced":
        phones[place] = rng.choice(inventory)
    elif kind == "phone added":
        phones.insert(place, rng.choice(inventory))
    elif kind == "phone lost":
        del phones[place]
    return tuple(phones)


def forms(lexicon, word):
    return [variant.phones for variant in lexicon[word]]


kinds, planted = ["stress moved", "phone replaced", "phone added", "phone lost"], {}
for word, _ in tokens.most_common():
    kind, right = kinds[len(planted) % len(kinds)], forms(clean, word)
    if len(planted) < 200 and len(right[0]) >= 3 and (wrong := spoil(right[0], kind)) not in right:
        planted[word] = kind, wrong
spoilt = clean.updated({word: [govor.Variant(wrong)] for word, (_, wrong) in planted.items()})
learnt = govor.learn(model, corpus, lexicon=spoilt).lexicon


def likeliest_is_right(lexicon, word):
    return max(lexicon[word], key=lambda variant: variant.probability).phones in forms(clean, word)


rows = []
for kind in [*kinds, "all"]:
    words = [word for word in planted if kind in ("all", planted[word][0])]
    present = sum(not set(forms(learnt, word)).isdisjoint(forms(clean, word)) for word in words)
    rows.append((kind, len(words), sum(likeliest_is_right(learnt, word) for word in words), present))
print(
    f"\n{markdown_table(['error', 'words', 'a right form is the likeliest', 'is among the variants'], rows)}"
)
others = [word for word in clean if word not in planted]
moved = [word for word in others if not likeliest_is_right(learnt, word)]
lost = sum(set(forms(learnt, word)).isdisjoint(forms(clean, word)) for word in others)
print(f"\nOf the other {len(others)} words, {len(moved)} have a new likeliest form;", end=" ")
print(f"{sum(likeliest_is_right(unspoilt, word) for word in moved)} of those keep theirs without the errors.")
print(f"{lost} lose all their given forms.")
