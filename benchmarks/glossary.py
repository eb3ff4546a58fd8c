"""The glossary's figures, on defaults. DATA is transcribed speech, or a network's ready scores.

glossary.py listed MODEL DATA GLOSSARY [--lm LM] [--peer LM.arpa]   errors on listed words and on the others
glossary.py unsaid MODEL DATA [GLOSSARY] [--lm LM] [--lexicon L]    the harm of entries that nobody says
glossary.py recorded MODEL TAKES CLIPS DATA [--lm LM]               names taught by three of TAKES each
glossary.py request MODEL [--lm LM] [--lexicon L]                   the time that a new glossary takes

With --boost B, the lines get that boost in place of the default. --title names a row of unsaid or request.
"""

import argparse
import random
import time
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
from ctc_peers import Pyctcdecode

import govor
from govor.scoring.listed_words import ListedScore, compare_listed
from govor.scoring.report import markdown_table

PHRASES, COMMON_WORDS, TAKES, DRAWS = 100, 300, 3, 5


def references(corpus: govor.Corpus) -> dict[str, list[str]]:
    return {utterance.id: [word.lower() for word in utterance.words] for utterance in corpus}


def scored(model, corpus: govor.Corpus, **options) -> govor.Score:
    sentences = govor.decode(model, corpus, **options).sentences
    return govor.score(references(corpus), {key: text.lower() for key, text in sentences.items()})


def listed(model, data: str, glossary: str, peer: str | None, **inputs) -> None:
    corpus = govor.read_corpus(data)
    pairs = {"govor": [scored(model, corpus, hotwords=hotwords, **inputs) for hotwords in (None, glossary)]}
    if peer:
        width, words = len(model.phones.labels), Path(glossary).read_text(encoding="utf-8").split()
        scores = {u.id: np.vstack([part.matrix()[:, :width] for part in model.stretches(u)]) for u in corpus}
        decoder = Pyctcdecode(model.phones.labels, peer).decoder
        pairs[f"pyctcdecode {version('pyctcdecode')}"] = [
            govor.score(
                references(corpus), {k: decoder.decode(x, hotwords=hotwords) for k, x in scores.items()}
            )
            for hotwords in (None, words)
        ]
    rows = []
    for name, (plain, favouring) in pairs.items():
        before, _, other_change = compare_listed(plain, after := ListedScore(favouring, glossary))
        removed = 100 * (1 - after.listed.errors / max(before.listed.errors, 1))
        rates = (
            f"{a.wer:.2f} to {b.wer:.2f}"
            for a, b in [(before.listed, after.listed), (before.others, after.others)]
        )
        rows.append([name, next(rates), f"{removed:.0f}", next(rates), other_change])
    print(markdown_table(["decoder", "B-WER, %", "its errors removed, %", "U-WER, %", "its change"], rows))


def unsaid_phrases(lm: govor.LanguageModel, corpus: govor.Corpus) -> list[str]:
    """Of two to four common words. Half are drawn at random, and half follow the LM, as real phrases do."""
    rng, said = random.Random(0), " | ".join(" ".join(words) for words in references(corpus).values())
    common = [n for n in np.argsort(-lm.probabilities(1)).tolist() if lm.words[n].isalpha()][:COMMON_WORDS]
    phrases: dict[str, None] = {}
    while len(phrases) < PHRASES:
        words = [rng.choice(common)]
        for _ in range(rng.randint(1, 3)):
            state = lm.native.step(0, words[-1])[1] if len(phrases) % 2 else None
            odds = None if state is None else [np.exp(-lm.native.step(state, word)[0]) for word in common]
            words += rng.choices(common, odds)
        if f" {(phrase := ' '.join(lm.words[word] for word in words)).lower()} " not in f" {said} ":
            phrases[phrase] = None
    return list(phrases)


def unsaid(model, data: str, glossary: str | None = None, *, title: str, **inputs) -> None:
    """The entries are the glossary's words that the speech lacks, or else phrases of common words."""
    corpus = govor.read_corpus(data)
    if glossary:
        said = {word for words in references(corpus).values() for word in words}
        entries = [
            word for word in Path(glossary).read_text(encoding="utf-8").split() if word.lower() not in said
        ]
    else:
        entries = unsaid_phrases(govor.load_lm(inputs["lm"]) if inputs["lm"] else model.own_lm(), corpus)
    plain, favouring = (scored(model, corpus, hotwords=hotwords, **inputs) for hotwords in (None, entries))
    kind = f"{len(entries)} {'words' if glossary else 'phrases'}"
    row = [title, kind, f"{plain.wer:.2f}", govor.compare(plain, favouring)]
    print(markdown_table(["model and speech", "entries", "WER without them, %", "change"], [row]))


def recorded(model, takes: str, clips: str, data: str, **inputs) -> None:
    """Each name is listed under a spelling that tells nothing. Each draw takes other recordings of it."""
    takes, clips, speech = map(govor.read_corpus, (takes, clips, data))
    names = {name: f"Qz{'bcdfg'[n]}x" for n, name in enumerate(sorted({u.words[0] for u in takes}))}

    def measures(glossary: list[str], names: dict[str, str]) -> tuple[str, str]:
        heard = govor.decode(model, clips, hotwords=glossary, **inputs).text
        found = sum(names[u.words[0]] in heard[u.id] for u in clips)
        score = scored(model, speech, hotwords=glossary, **inputs)
        return f"{100 * found / len(clips):.1f}", str(ListedScore(score, names.values()).total.false_alarms)

    draws = []
    for draw in range(DRAWS):
        own = {name: [u for u in takes if u.words[0] == name][TAKES * draw :][:TAKES] for name in names}
        corpus = govor.Corpus(replace(u, words=(names[name],)) for name in names for u in own[name])
        added = govor.add_words(
            model, names.values(), recordings=corpus, lm=inputs["lm"], lexicon=inputs["lexicon"]
        )
        draws.append(measures(list(added.glossary), names))
    rows = [
        ["no recordings", *measures(list(names.values()), names)],
        [f"{TAKES} recordings, in {DRAWS} draws", *map(", ".join, zip(*draws, strict=True))],
        ["its true spelling instead", *measures(list(names), {name: name for name in names})],
    ]
    print(markdown_table(["a name has", f"of {len(clips)} other clips, % found", "false alarms"], rows))


def request(model, *, title: str, **inputs) -> None:
    lm = govor.load_lm(inputs["lm"]) if inputs["lm"] else model.own_lm()
    recognizer, rng = govor.Recognizer(model, **inputs), random.Random(0)
    words = [word for word in lm.words if word.isalpha() and len(word) > 4]
    frame = np.full((1, model.topology.num_units - bool(model.alphabet)), -9.0, np.float32)
    kinds = {
        "words that the LM has": lambda: rng.choice(words),
        "new words": lambda: rng.choice(words)[:-2] + rng.choice(words)[-4:],
        "phrases in capitals": lambda: " ".join(rng.sample(words, 2)).title(),
    }
    recognizer.with_hotwords([line() for line in kinds.values()])  # the first one indexes the vocabulary
    rows = []
    for kind, line in kinds.items():
        rows.append([title, kind])
        for count in 1000, 20_000:
            lines, start = [line() for _ in range(count)], time.process_time()
            recognizer.with_hotwords(lines).transcribe(frame)
            rows[-1].append(f"{1000 * (time.process_time() - start):.0f}")
    print(markdown_table(["model", "the lines are", "1000 lines", "20,000"], rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    jobs = {job.__name__: job for job in (listed, unsaid, recorded, request)}
    parser.add_argument("job", choices=jobs)
    parser.add_argument("model", type=govor.load_model)
    parser.add_argument("paths", nargs="*")
    for name in "--lm", "--lexicon", "--peer":
        parser.add_argument(name)
    parser.add_argument("--title", default="govor")
    parser.add_argument("--boost", type=float)
    options = parser.parse_args()
    inputs = {"lm": options.lm, "lexicon": options.lexicon, "weights": govor.Weights(boost=options.boost)}
    own = {"listed": {"peer": options.peer}, "recorded": {}}.get(options.job, {"title": options.title})
    jobs[options.job](options.model, *options.paths, **own, **inputs)
