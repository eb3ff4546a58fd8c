"""Take 100 words of a test set out of a Vosk model's lexicon and LM, and add them back in each way.

python benchmarks/added_words.py MODEL TEST OUT [--common N] [--other DATA]

The words are a seeded sample of TEST's words, less the LM's N commonest (1000): no model lacks those.
With --other, transcribed speech of other sentences, they are drawn from those of five letters or more that it
says three times. They are then added from its recordings too, under names that tell nothing of their sound;
and its transcripts are mixed into the whole LM as a domain's text.
"""

import argparse
import gzip
import os
import random
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from whole_command import timed

import govor
from govor.scoring.edits import align_words

WORDS, RECORDINGS = 100, 3


def write(path: Path, lines) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def take_out(words: set[str], out: Path) -> list[object]:
    """Returns the options that name the lexicon and the LM that are left."""
    entries = (out / "lexiconp.txt").read_text(encoding="utf-8").splitlines()
    lexicon = write(out / "less.txt", (line for line in entries if line.split()[0] not in words))
    arpa = gzip.decompress((out / "lm.arpa.gz").read_bytes()).decode().splitlines()
    kept = [line for line in arpa if words.isdisjoint(line.split())]
    sizes = Counter(len(line.split("\t")[1].split()) for line in kept if "\t" in line)
    header = re.compile(r"(?<=^ngram )(\d)=\d+")
    write(out / "less.arpa", (header.sub(lambda n: f"{n[1]}={sizes[int(n[1])]}", line) for line in kept))
    govor.save_lm(govor.load_lm(out / "less.arpa"), out / "less.bin")
    return ["--lexicon", lexicon, "--lm", out / "less.bin"]


class Table:
    """Each row is set against the first."""

    def __init__(self, test: govor.Corpus, words: set[str]) -> None:
        self.said, self.words, self.first = {each.id: each.words for each in test}, words, None
        print(
            "| the words are | found | false alarms | WER, % | WER of the other words, % | its change [95 %] "
            "| change in utterances without them [95 %] |\n|---|--:|--:|--:|--:|--:|--:|"
        )

    def row(self, title: str, heard) -> None:
        pairs = {key: align_words(said, heard[key]) for key, said in self.said.items()}
        own = [pair for each in pairs.values() for pair in each if pair[0] in self.words]
        rest = {key: [pair for pair in each if pair[0] not in self.words] for key, each in pairs.items()}
        alarms = sum(pair[1] in self.words for each in rest.values() for pair in each)
        others = govor.score(
            *({key: [p[n] for p in each if p[n]] for key, each in rest.items()} for n in (0, 1))
        )
        without = {key: said for key, said in self.said.items() if self.words.isdisjoint(said)}
        scores = [others, govor.score(without, {key: heard[key] for key in without})] if without else [others]
        self.first = self.first or scores
        cells = [
            title,
            f"{sum(said == got for said, got in own)} of {len(own)}",
            alarms,
            f"{govor.score(self.said, heard).wer:.2f}",
            f"{others.wer:.2f}",
            *map(govor.compare, self.first, scores),
        ]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def by_spelling(model: str, test: govor.Corpus, out: Path, common: int) -> None:
    lm = govor.load_lm(out / "lm.arpa.gz")
    lexicon = {lm.words[word] for word in (-lm.probabilities(1)).argsort(kind="stable")[common:]}
    words = random.Random(0).sample(
        sorted({word for each in test for word in each.words if word in lexicon}), WORDS
    )
    less = take_out(set(words), out)
    adding = ["add", model, "--words", write(out / "words.txt", words), *less, "-o", out / "added"]
    with TemporaryDirectory() as cache:
        usual, os.environ["GOVOR_CACHE"] = dict(os.environ), cache
        timed("unpack", model, "-o", out)
        for run in "first", "second":
            cost = timed(*adding)
            print(f"govor add, {run} run: {cost.cpu:.2f} s of CPU, {cost.wall:.2f} s in all\n")
        os.environ.clear()
        os.environ.update(usual)

    table, less = Table(test, set(words)), {"lexicon": less[1], "lm": less[3]}
    table.row("in the model", govor.decode(model, test).text)
    table.row("taken out", govor.decode(model, test, **less).text)
    added = {"lexicon": out / "added/lexicon.txt", "lm": out / "added/lm.bin"}
    table.row("added by spelling", govor.decode(model, test, **added).text)
    others = random.Random(0).sample(sorted(lexicon - set(words) - {"<s>", "</s>"}), WORDS)
    control = govor.add_words(model, map(" ~ ".join, zip(words, others, strict=True)), **less)
    table.row(
        "each like a random word", govor.decode(model, test, lexicon=control.lexicon, lm=control.lm).text
    )
    table.row("given as hotwords", govor.decode(model, test, **less, hotwords=words).text)


def by_recordings(model: str, test: govor.Corpus, other: govor.Corpus, out: Path) -> None:
    """Only the utterances of TEST that hold the words are decoded."""
    takes: dict[str, list[govor.Utterance]] = {}
    for utterance in random.Random(0).sample(list(other), len(other)):
        for word in set(utterance.words):
            takes.setdefault(word, []).append(utterance)
    said = {word for each in test for word in each.words}
    words = random.Random(0).sample(
        sorted(w for w in said if len(w) > 4 and len(takes.get(w, ())) >= RECORDINGS), WORDS
    )
    names = {word: f"w{number}" for number, word in enumerate(words)}
    _, lexicon, _, lm = take_out(set(words), out)
    test, lexicon = (
        test.subset(each.id for each in test if names.keys() & each.words),
        govor.read_lexicon(lexicon),
    )
    table = Table(test, set(words))

    def row(title: str, lines: list[str]) -> None:
        added = govor.add_words(model, lines, lexicon=lexicon, lm=lm)
        table.row(title, govor.decode(model, test, lexicon=added.lexicon, lm=added.lm).text)

    true = govor.read_lexicon(out / "lexiconp.txt")
    row(
        "typed, in their true phones",
        [" ".join([word, *each.phones]) for word in words for each in true[word]],
    )
    row("added by spelling", words)
    for count in 1, RECORDINGS:
        recordings = [
            replace(
                each,
                id=f"{each.id}-{names[word]}",
                words=tuple(names[w] if w == word else w for w in each.words),
            )
            for word in words
            for each in takes[word][:count]
        ]
        added = govor.add_words(
            model, names.values(), recordings=govor.Corpus(recordings), lexicon=lexicon, lm=lm
        )
        row(
            f"added from {count} in sentences",
            [" ".join([word, *added.entries[names[word]][0].phones]) for word in words],
        )


def by_text(model: str, test: govor.Corpus, other: govor.Corpus, out: Path) -> None:
    said = {each.id: each.words for each in test}
    sentences = sorted({each.words for each in other} - set(said.values()))
    added = govor.add_words(model, text=write(out / "text.txt", map(" ".join, sentences)))
    before = govor.score(said, govor.decode(model, test).text)
    after = govor.score(said, govor.decode(model, test, lexicon=added.lexicon, lm=added.lm).text)
    print(
        f"\n{len(sentences)} sentences of text: WER {before.wer:.2f} to {after.wer:.2f},",
        govor.compare(before, after),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "model", "test", "out":
        parser.add_argument(name, type=Path)
    parser.add_argument("--other")
    parser.add_argument("--common", type=int, default=1000)
    options = parser.parse_args()
    timed("unpack", options.model, "-o", options.out)
    corpus = govor.read_corpus(options.test)
    if options.other:
        by_recordings(options.model, corpus, govor.read_corpus(options.other), options.out)
        by_text(options.model, corpus, govor.read_corpus(options.other), options.out)
    else:
        by_spelling(options.model, corpus, options.out, options.common)
