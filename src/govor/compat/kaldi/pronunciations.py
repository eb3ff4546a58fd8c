"""The counts of steps/get_prons.sh, and what utils/dict_dir_add_pronprobs.sh makes of them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from govor.acoustic.hmm.phones import unmarked
from govor.alignment.forced import Alignment
from govor.errors import InputError
from govor.files.atomic import write_lines
from govor.files.text import read_lines
from govor.lexicon.formats import read_lexicon, write_lexicon
from govor.lexicon.lexicon import EdgeSilence, Lexicon, WordSilence

_START, _END = "<s>", "</s>"
_SMOOTHING = 2.0  # tokens
_PHONE_LISTS = "silence_phones.txt", "nonsilence_phones.txt", "optional_silence.txt", "extra_questions.txt"


def write_counts(alignments: Iterable[Alignment], lexicon: Lexicon, pause: str, folder: Path) -> None:
    """In these files a pronunciation is a word and its phones, without position marks."""
    said, pairs = Counter[str](), Counter[tuple[str, str]]()
    around: dict[str, list[int]] = defaultdict(lambda: [0] * 4)  # pause before or not; after or not
    for alignment in alignments:
        spans = [
            (" ".join([word, *map(unmarked, lexicon[word][variant].phones)]), start, end)
            for word, start, end, variant in alignment.words
        ]
        said.update(name for name, _, _ in spans)
        for (one, _, end), (two, start, _) in pairwise(
            [(_START, 0, 0), *spans, (_END, alignment.num_frames, 0)]
        ):
            pairs[one, two] += 1
            said[f"<eps> {pause}"] += end < start
            around[two][end == start] += 1
            around[one][2 + (end == start)] += 1
    write_lines(folder / "pron_counts_nowb.txt", (f"{n} {name}" for name, n in said.most_common() if n))
    write_lines(folder / "pron_bigram_counts_nowb.txt", (f"{n}\t{a}\t{b}" for (a, b), n in pairs.items()))
    write_lines(
        folder / "sil_counts_nowb.txt", (" ".join([*map(str, around[name]), name]) for name in sorted(around))
    )


def add_probabilities(source: Path, counts: Path, pauses: tuple[Path, Path] | None, folder: Path) -> None:
    """From one dict directory to another. ``pauses`` are the silence counts and the bigram counts."""
    given = read_lexicon(source / ("lexicon.txt" if (source / "lexicon.txt").exists() else "lexiconp.txt"))
    names = {word: [" ".join([word, *each.phones]) for each in given[word]] for word in given}
    said = Counter[str]()
    for line, (count,), (name,) in _rows(counts, 1):
        if name not in names.get(name.split()[0], ()) and not name.startswith("<eps>"):
            raise InputError(counts, f"'{name}' is not in {given.source}", line)
        said[name] += round(count)
    silence, edges = _silence_model(*pauses) if pauses else ({}, None)
    usual = WordSilence(edges.overall) if edges else None
    entries = {
        word: [
            replace(each, probability=said[name] + 1, silence=silence.get(name, usual))
            for each, name in zip(given[word], names[word], strict=True)
        ]
        for word in sorted(given)
    }
    lexicon = Lexicon(entries, edges)
    for name in _PHONE_LISTS:
        if (source / name).exists():
            write_lines(folder / name, [line for _, line in read_lines(source / name)])
    write_lexicon(lexicon, folder / "lexicon.txt", "plain")
    write_lexicon(lexicon, folder / "lexiconp.txt", "lexiconp")
    if edges:
        write_lexicon(lexicon, folder / "lexiconp_silprob.txt", "lexiconp_silprob")


def _silence_model(counts: Path, bigrams: Path) -> tuple[dict[str, WordSilence], EdgeSilence]:
    """Chen, Xu, Wu, Povey and Khudanpur (2015)."""
    around = {name: numbers for _, numbers, (name,) in _rows(counts, 4)}
    if not (_START in around and _END in around and (total := sum(a + b for a, b, _, _ in around.values()))):
        raise InputError(counts, f"has no counts for {_START} and {_END}")
    overall = min(0.99, max(0.01, sum(each[0] for each in around.values()) / total))
    chances = {name: (n[2] + _SMOOTHING * overall) / (n[2] + n[3] + _SMOOTHING) for name, n in around.items()}
    expected: dict[str, list[float]] = defaultdict(lambda: [_SMOOTHING] * 2)
    for _, (count,), (one, two) in _rows(bigrams, 1, columns=2):
        expected[two][0] += count * chances.get(one, overall)
        expected[two][1] += count * (1 - chances.get(one, overall))
    silence = {
        name: WordSilence(
            min(0.99, max(0.01, chances[name])),
            *((n[way] + _SMOOTHING) / expected[name][way] for way in (0, 1)),
        )
        for name, n in around.items()
    }
    return silence, EdgeSilence(silence[_START][0], *silence[_END][1:], overall)


def _rows(path: Path, numbers: int, columns: int = 1) -> Iterator[tuple[int, list[float], list[str]]]:
    """Each line's number, counts and pronunciations. Tabs part several pronunciations."""
    for line, text in read_lines(path):
        *counts, rest = text.strip().split(None, numbers)
        names = [" ".join(name.split()) for name in (rest.split("\t") if columns > 1 else [rest])]
        if (
            len(counts) != numbers
            or len(names) != columns
            or not all(n.isdecimal() and len(n) < 16 for n in counts)
        ):
            raise InputError(path, f"expected {numbers} counts and {columns} pronunciations", line)
        yield line, list(map(float, counts)), names
