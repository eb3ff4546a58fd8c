"""planted.py TITLE MODEL LEXICON WORK DATA...: spoil 30 entries by one phone, and count those mended.

The words have three phones or more, and are heard four times or more. No development set or LM is given.
"""

import random
import sys
from collections import Counter
from pathlib import Path

import govor
from govor.alignment.transcript_check import match_transcripts
from govor.lexicon.spelling_model import stressed_phones
from govor.scoring.report import markdown_table

title, model_path, lexicon_path, work, *data = sys.argv[1:]
model, clean, corpus = govor.load_model(model_path), govor.read_lexicon(lexicon_path), govor.read_corpus(data)
rng = random.Random(0)
tokens = Counter(word for utterance in match_transcripts(corpus, clean)[0] for word in utterance.words)
heard = sorted(word for word, count in tokens.items() if count >= 4)


def forms(lexicon, word):
    return [variant.phones for variant in lexicon[word]]


def spoilt(word, kind):
    while True:
        phones = list(clean[word][0].phones)
        place, new = rng.randrange(len(phones)), rng.choice(model.phones.speech_phones)
        phones[place : place + 1] = {"replaced": [new], "added": [new, phones[place]], "lost": []}[kind]
        if tuple(phones) not in forms(clean, word):
            return [govor.Variant(tuple(phones))]


words = rng.sample([word for word in heard if len(clean[word][0].phones) >= 3], 30)
planted = {word: spoilt(word, ("replaced", "added", "lost")[n % 3]) for n, word in enumerate(words)}
given = clean.updated(planted)
govor.learn(model, corpus, lexicon=given).write(work)

stressed = stressed_phones([variants[0].phones for variants in clean.values()])
learnt = govor.read_lexicon(Path(work, "dictionary.txt"))
likeliest = {word: max(learnt[word], key=lambda variant: variant.probability).phones for word in heard}
right, others = {word for word in heard if likeliest[word] in forms(clean, word)}, set(heard) - set(planted)
new = [form for word in learnt for form in forms(learnt, word) if form not in forms(given, word)]
twice = sum(sum(phone in stressed for phone in form) > 1 for form in new)
row = title, f"{len(right & set(planted))} of 30", f"{len(others - right)} of {len(others)}", twice
print(markdown_table(("model and speech", "mended", "displaced", "new forms with two stresses"), [row]))
