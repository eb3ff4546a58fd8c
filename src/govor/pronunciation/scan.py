"""Phone recognition next to the lexicon: how every single edit of a spoken word would fit its audio."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.model import CorpusScores, FrameModel, PhoneSet
from govor.alignment.forced import Alignment
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance
from govor.corpus.utterance import shuffle_key
from govor.lexicon.lexicon import Lexicon
from govor.parallel.pickling import PerThread
from govor.pronunciation._native import EditScanner
from govor.pronunciation.edits import Edit, Phones
from govor.pronunciation.loop import Pronunciation
from govor.search.timings import WordSegment


@dataclass(frozen=True)
class Scan:
    """The scanned tokens of one pronunciation."""

    speakers: list[str]
    gains: NDArray[np.float16]
    """Log-likelihood ratios, by token, place, kind (0 replaces or deletes, 1 inserts before) and new phone.

    There is one place more than there are phones. Replacing a phone by itself stands for deleting it.
    """


def edit_at(phones: Phones, place: int, kind: int, new: str) -> Edit:
    """The edit that an entry of ``Scan.gains`` stands for."""
    return Edit(place, "", new) if kind else Edit(place, phones[place], "" if new == phones[place] else new)


def positioned_phones(phones: PhoneSet) -> list[list[int]]:
    """For each speech phone, its numbers at the start of a word, inside, at the end, and alone."""
    return [[*phones.encode([phone] * 3), *phones.encode([phone])] for phone in phones.speech_phones]


def scan_edits(
    model: FrameModel,
    scores: CorpusScores,
    corpus: Corpus,
    lexicon: Lexicon,
    aligned: Mapping[str, Alignment],
    quota: Callable[[Pronunciation], int],
    jobs: int,
) -> dict[Pronunciation, Scan]:
    """Scan up to ``quota`` tokens of each pronunciation, so that the cost grows with the vocabulary alone."""
    inventory = {phone: number for number, phone in enumerate(model.phones.speech_phones)}
    wanted: dict[str, list[tuple[WordSegment, Phones]]] = defaultdict(list)
    taken: Counter[Pronunciation] = Counter()
    for key in sorted(aligned, key=shuffle_key):
        for segment in aligned[key].words:
            phones = lexicon[segment.word][segment.variant].phones
            taken[segment.word, phones] += 1
            if taken[segment.word, phones] <= quota((segment.word, phones)) and inventory.keys() >= set(
                phones
            ):
                wanted[key].append((segment, phones))

    by_position = positioned_phones(model.phones)
    scanner = PerThread(lambda: EditScanner(model.topology, by_position, model.defaults.alignment_scale))

    def work(utterance: Utterance) -> NDArray[np.float16]:
        states = aligned[utterance.id].states
        starts, numbers = states[states[:, 2] == 0, :2].T.tolist()
        words = [
            (starts.index(each.start), [inventory[p] for p in phones])
            for each, phones in wanted[utterance.id]
        ]
        gains: NDArray[np.float32] = scanner.value.scan(scores(utterance), numbers, starts, words)
        return (
            np.clip(np.nan_to_num(gains, nan=-99), -99, 99).astype(np.float16).reshape(-1, 2, len(inventory))
        )

    corpus = corpus.subset(wanted)
    results, _ = each_utterance(work, corpus, jobs, "scanning")
    found: dict[Pronunciation, list[tuple[str, NDArray[np.float16]]]] = defaultdict(list)
    for utterance in corpus.subset(results):
        gains = results[utterance.id]
        for segment, phones in wanted[utterance.id]:
            found[segment.word, phones].append((utterance.speaker, gains[: len(phones) + 1]))
            gains = gains[len(phones) + 1 :]
    return {
        key: Scan([speaker for speaker, _ in rows], np.stack([gains for _, gains in rows]))
        for key, rows in found.items()
    }
