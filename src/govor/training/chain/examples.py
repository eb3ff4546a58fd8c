"""What a chain model is fine-tuned on: each utterance's inputs, and its phones in time."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from govor.acoustic._native import FrameScores
from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.model import Nnet3Model
from govor.alignment.forced import Alignment
from govor.alignment.passes import JudgingAligner
from govor.alignment.transcript_check import match_transcripts, transcripts_that_gain_little
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance_stored, require_some
from govor.errors import GovorError
from govor.lexicon.lexicon import Lexicon
from govor.parallel.views import mapped, without
from govor.search.frames import FrameDecoder
from govor.training.chain.objective import Phones


class Example(NamedTuple):
    features: Array
    ivectors: Array | None
    """One for each of the model's chunks."""
    phones: Phones


def make_examples(
    model: Nnet3Model, corpus: Corpus, lexicon: Lexicon, decoder: FrameDecoder | None, jobs: int
) -> tuple[Mapping[str, Example], dict[str, str], dict[str, str]]:
    """The examples, the failed utterances and the doubtful ones. ``decoder`` supplies missing transcripts."""
    failed: dict[str, str] = {}
    if decoder is None or any(each.words for each in corpus):
        transcribed = corpus.subset(each.id for each in corpus if decoder is None or each.words is not None)
        matched, failed = match_transcripts(transcribed, lexicon)
        corpus = Corpus([*matched, *(u for u in corpus if decoder and u.words is None)], corpus.source)
    scores, aligner = model.bind(corpus, jobs), JudgingAligner(model, lexicon)
    entry = dict(zip(decoder.vocabulary.spellings, decoder.vocabulary.words, strict=True)) if decoder else {}

    def recognised(frames: FrameScores) -> list[str]:
        assert decoder is not None
        return [entry[each.word] for each in decoder.decode(frames).words]

    def work(utterance: Utterance) -> tuple[Example, float | None]:
        if utterance.words is None:  # a minute at a time, so that a recording may have any length
            parts = [aligner.align(each, recognised(each)) for each in scores.stretches(utterance)]
            if not any(each.words for each in parts):
                raise GovorError("it has no transcript, and no word was recognised")
            gain = None
        else:
            alignment, gain = aligner.align_with_gain(scores(utterance), utterance.words)
            parts = [alignment]
        return Example(*scores.inputs(utterance), _phones(model, parts)), gain

    found, unaligned = each_utterance_stored(work, corpus, jobs, "labelling")
    require_some(found, failed := failed | unaligned, corpus)
    doubtful = transcripts_that_gain_little({key: gain for key, (_, gain) in found.items()})
    return without(mapped(found, lambda each: each[0]), doubtful), failed, doubtful


def _phones(model: Nnet3Model, parts: Sequence[Alignment]) -> Phones:
    """From the alignments of consecutive stretches."""
    offsets = np.cumsum([0, *(each.num_frames for each in parts)])
    entered = [each.states[each.states[:, 2] == 0] for each in parts]
    starts = [rows[:, 0] + offset for rows, offset in zip(entered, offsets, strict=False)]
    phones = np.concatenate(entered)[:, 1].tolist()

    @cache
    def pdfs_of(left: int, phone: int, right: int) -> list[int]:
        return [state[0] for state in model.topology.hmm(left, phone, right)[0]]

    pdfs = [*map(pdfs_of, [0, *phones], phones, [*phones[1:], 0])]
    if any(len(each) != 2 for each in pdfs):
        raise GovorError("its phones do not have the usual chain topology, of one pdf and then a looping one")
    return Phones(np.array(pdfs, np.int64), np.concatenate([*starts, offsets[-1:]], dtype=np.float64))
