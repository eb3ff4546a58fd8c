"""Tolerant alignment of a corpus, and the shorter utterances that it cuts long recordings into."""

import logging
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from govor.acoustic.model import FrameModel
from govor.alignment.matches import Match
from govor.alignment.numerals import align_with_readings
from govor.alignment.segmentation import Cutting, cut
from govor.alignment.settings import Tolerance
from govor.alignment.tolerant import TolerantAligner
from govor.alignment.transcript import Transcript, lexicon_words, with_likeliest_readings
from govor.alignment.transcript_check import UnknownWords, match_transcripts
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance_stored
from govor.kaldi.archive import load_matrix
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher
from govor.parallel.views import mapped

logger = logging.getLogger(__name__)

_MOST_UNKNOWN_SHARE = 0.5


@dataclass(frozen=True)
class AlignedCorpus:
    model: FrameModel
    utterances: Mapping[str, Utterance]
    matcher: WordMatcher
    matches: Mapping[str, Match]
    failed: dict[str, str]

    def transcript(self, key: str) -> Transcript:
        return Transcript.of(self.utterances[key].words or (), self.matcher, self.matches[key].choices)

    def segments(self, cutting: Cutting, without: Container[str] = ()) -> Iterator[Utterance]:
        """The well-matched parts, with their words as they were written, and their numerals as said."""
        for key in self.matches:
            if key not in without:
                yield from self.segments_of(key, cutting)

    def segments_of(self, key: str, cutting: Cutting) -> Iterator[Utterance]:
        """Each id ends in the hundredth of a second at which the part starts in ``key``."""
        shift, match = self.model.frame_shift, self.matches[key]
        whole, transcript = self.utterances[key], self.transcript(key)
        rows_a_frame = _rows_a_frame(whole, match)
        for first, last, start, end in cut(match, transcript, shift, cutting):
            part = replace(
                whole,
                id=f"{key}-{round(100 * start * shift):07}",
                words=tuple(transcript.said_text(first, last).split()),
                recording=whole.recording or key,
                start=round(whole.start + start * shift, 3),
                end=round(whole.start + end * shift, 3),
            )
            if whole.features:
                offset = whole.features.rows.start if whole.features.rows else 0
                rows = range(offset + rows_a_frame * start, offset + rows_a_frame * (end - 1) + 1)
                part = replace(part, features=replace(whole.features, rows=rows))
            yield part


def align_recordings(
    model: FrameModel, corpus: Corpus, lexicon: Lexicon, jobs: int, tolerance: Tolerance
) -> AlignedCorpus:
    """``lexicon`` is in the model's units. A model that adapts to speakers takes two passes."""
    corpus.require_transcripts()
    matcher = WordMatcher(lexicon)
    failed = {each.id: "no transcript" for each in corpus if each.words is None}
    unknown = UnknownWords(with_likeliest_readings(corpus, matcher), lexicon, matcher)
    unknown.warn("are timed by their neighbours")
    if unknown.share > _MOST_UNKNOWN_SHARE:  # too few words to go by
        failed |= match_transcripts(corpus, lexicon.subset(lexicon.keys() - {"<unk>", "<UNK>"}))[1]
    utterances = {each.id: each for each in corpus if each.id not in failed}
    corpus = corpus.subset(utterances)
    said = {word for each in corpus for word in _words_of_any_reading(each, matcher)}
    aligner, scores = TolerantAligner(model, lexicon.subset(said), tolerance), model.bind(corpus, jobs)
    vocabulary = WordMatcher(said & lexicon.keys())

    def work(utterance: Utterance) -> Match:
        return align_with_readings(
            aligner, partial(scores.stretches, utterance), utterance.words or (), vocabulary
        )

    matches, unaligned = each_utterance_stored(work, corpus, jobs, "aligning")
    if scores.adaptable:
        scores = scores.adapted(mapped(matches, lambda each: each.units), jobs)
        matches, unaligned = each_utterance_stored(work, corpus, jobs, "aligning")
    return AlignedCorpus(model, utterances, vocabulary, matches, failed | unaligned)


def _words_of_any_reading(utterance: Utterance, matcher: WordMatcher) -> tuple[str, ...]:
    transcript = Transcript.of(utterance.words or (), matcher)
    tokens = {token for numeral in transcript.numerals for reading in numeral.readings for token in reading}
    return transcript.words + lexicon_words(list(tokens), matcher)


def _rows_a_frame(utterance: Utterance, match: Match) -> int:
    """More than 1 where the model scores only every few rows of its stored features."""
    if not utterance.features or utterance.features.path.suffix == ".npy":
        return 1
    return max(1, round(len(load_matrix(utterance.features, utterance.id)) / match.num_frames))
