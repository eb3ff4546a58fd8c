"""The lexicon and the LM as the OpenFst files of a lang directory."""

import math
from collections import Counter
from pathlib import Path

import numpy as np

from govor.acoustic.hmm.model import as_hmm
from govor.acoustic.model import FrameModel
from govor.errors import GovorError
from govor.files.atomic import atomic_output, write_lines
from govor.kaldi.openfst import fst_bytes
from govor.lexicon.lexicon import Lexicon, WordSilence
from govor.lm.model import LanguageModel
from govor.pipeline.inputs import LexiconInput, LmInput, ModelInput, as_search_inputs
from govor.search.lexicon_tree import encode_variant, silence_costs

_START, _AFTER_PAUSE, _AFTER_SPEECH = range(3)


def write_fsts(model: ModelInput, folder: Path, *, lexicon: LexiconInput, lm: LmInput) -> None:
    """Write L.fst, L_disambig.fst, G.fst and their symbols. Phones are numbered as in the model."""
    model, lexicon, lm = as_search_inputs(model, lexicon, lm)
    model = as_hmm(model.frame_model("writing Kaldi's graphs"), "FSTs can be written")
    if lm.classes is not None:
        raise GovorError("FSTs can be written only for an LM without word classes")
    words = {
        word: n for n, word in enumerate(dict.fromkeys(["<eps>", *sorted(lexicon), "#0", "<s>", "</s>"]))
    }
    first_mark = model.topology.num_phones + 1
    arcs, finals = _lexicon_arcs(model, lexicon, words, first_mark)
    plain = [(*arc[:2], arc[2] * (arc[2] < first_mark), *arc[3:]) for arc in arcs if arc[2] != first_mark]
    marks = range(first_mark, 1 + int(max(arc[2] for arc in arcs)))
    phones = {model.phones.name(n): n for n in range(first_mark)} | {f"#{n - first_mark}": n for n in marks}
    for name, table in ("words.txt", words), ("phones.txt", phones):
        write_lines(folder / name, (f"{symbol} {number}" for symbol, number in table.items() if symbol))
    write_lines(folder / "phones" / "disambig.int", map(str, marks))
    for name, data in (
        ("L.fst", fst_bytes(plain, finals, sort="output")),
        ("L_disambig.fst", fst_bytes(arcs, finals, sort="output")),
        ("G.fst", _grammar(lm, words)),
    ):
        with atomic_output(folder / name) as stream:
            stream.write(data)


def _lexicon_arcs(
    model: FrameModel, lexicon: Lexicon, words: dict[str, int], first_mark: int
) -> tuple[list[tuple[float, ...]], dict[int, float]]:
    """Mark #0 lets back-off through, #1 stands for no pause, and the others tell homophones apart."""
    pause, edges = model.phones.silence, lexicon.edge_silence or model.usual_silence
    arcs: list[tuple[float, ...]] = [
        (at, at, first_mark, words["#0"], 0) for at in (_AFTER_PAUSE, _AFTER_SPEECH)
    ]

    def leave(state: int, paused: float, unpaused: float) -> None:
        arcs.append((state, _AFTER_SPEECH, first_mark + 1, 0, unpaused if pause else 0))
        arcs.extend([(state, _AFTER_PAUSE, pause, 0, paused)] if pause else [])

    edge_costs = silence_costs(*edges[:3])
    leave(_START, *edge_costs[:2])
    state, seen = _AFTER_SPEECH, Counter[tuple[int, ...]]()
    for word, variants in lexicon.items():
        best = max(variant.probability for variant in variants)
        for variant in variants:
            phones = encode_variant(model, word, variant, lexicon.source)
            seen[tuple(phones)] += 1
            costs = silence_costs(*(variant.silence or WordSilence(edges.overall)))
            state += 1
            for source, cost in zip((_AFTER_PAUSE, _AFTER_SPEECH), costs[2:], strict=True):
                arcs.append(
                    (source, state, phones[0], words[word], cost - math.log(variant.probability / best))
                )
            for label in (*phones[1:], first_mark + 1 + seen[tuple(phones)]):
                arcs.append((state, state := state + 1, label, 0, 0))
            leave(state, *costs[:2])
    return arcs, {_AFTER_PAUSE: edge_costs[2], _AFTER_SPEECH: edge_costs[3]}


def _grammar(lm: LanguageModel, words: dict[str, int]) -> bytes:
    """A state for each history, as arpa2fst makes. N-grams with a word outside the lexicon are left out."""
    word, log10, suffix, first_child, backoff_log10 = lm.ngrams
    histories = len(backoff_log10)
    nodes = np.arange(1, len(word))
    sources = np.repeat(np.arange(histories), np.diff(first_child))
    costs = -math.log(10) * log10[1:]
    labels = np.array([words.get(each, 0) for each in lm.words])[word[1:]]
    ends = word[1:] == lm.end
    kept = (labels > 0) & ~ends & (word[1:] != lm.begin)
    arcs = np.column_stack([sources, np.where(nodes < histories, nodes, suffix[1:]), labels, labels, costs])[
        kept
    ]
    backoffs = [(n, suffix[n], words["#0"], 0, -math.log(10) * backoff_log10[n]) for n in range(1, histories)]
    finals = dict(zip(sources[ends].tolist(), costs[ends].tolist(), strict=True))
    return fst_bytes([*arcs, *backoffs], finals, start=(1 + lm.begin) * (lm.order > 1))
