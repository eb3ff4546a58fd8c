"""The words that a graph's labels stand for."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from govor.acoustic.vosk.layout import VoskLayout
from govor.errors import InputError
from govor.files.text import cleaned, read_blocks
from govor.kaldi.fst_reader import Fst, read_fst

NOT_WORDS = frozenset({"<eps>", "#0", "<s>", "</s>"})


def output_words(layout: VoskLayout, fst: Fst, path: Path) -> dict[int, str]:
    """By output label. As in Vosk, the FST's own symbol table comes before words.txt."""
    source = path if fst.output_symbols else layout.need("graph", "words.txt")
    symbols = fst.output_symbols or dict(_read_symbols(source))
    joined = "\n".join(symbols.values())
    if len(taken := set(symbols.values())) < len(symbols) or joined.count("\n") >= max(1, len(symbols)):
        raise InputError(source, "a word is listed twice, or has a line break in it")
    if (clean := cleaned(joined)) != joined:  # as other files are read, unless that spelling is there too
        for label, word in zip(list(symbols), clean.split("\n"), strict=True):
            if word and word not in taken:
                symbols[label] = word
                taken.add(word)
    labels = fst.arcs["output"]
    if unnamed := set(np.unique(labels[labels != 0]).tolist()) - symbols.keys():
        raise InputError(source, f"has no word for the label {min(unnamed)} of {path.name}")
    return symbols


def lexicon_words(layout: VoskLayout) -> dict[int, str]:
    """By the output labels of the graph that holds the lexicon."""
    path = layout.graph if layout.composed else layout.need("graph", "Gr.fst")
    fst = read_fst(path)
    symbols = output_words(layout, fst, path)
    inputs, outputs = fst.arcs["input"], fst.arcs["output"]
    if not layout.composed and (inputs != outputs)[outputs != 0].any():
        # Look-ahead renumbered the words, and only the arcs of Gr.fst pair the new numbers with the old.
        labels, arcs = np.unique(inputs, return_index=True)
        pairs = zip(labels.tolist(), outputs[arcs].tolist(), strict=True)
        symbols = {label: symbols[output] for label, output in pairs if output}
    return {label: word for label, word in symbols.items() if label and word not in NOT_WORDS}


def _read_symbols(path: Path) -> Iterable[tuple[int, str]]:
    lines = (line for block in read_blocks(path, clean=False) for line in block.splitlines())
    for number, fields in enumerate(map(bytes.split, lines), 1):
        if len(fields) == 2 and fields[1].isdigit() and len(fields[1]) < 11:
            yield int(fields[1]), fields[0].decode()
        elif fields:
            raise InputError(path, "expected a word and its number", number)
