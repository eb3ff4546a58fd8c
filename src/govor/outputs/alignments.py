"""What aligning returns, and its files."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from govor.corpus.channels import Side
from govor.corpus.corpus import Corpus
from govor.corpus.passes import write_failures
from govor.files.atomic import write_lines
from govor.files.inputs import spares_inputs
from govor.files.tsv import tsv_line
from govor.lexicon.lexicon import Lexicon
from govor.outputs.cues import with_untimed_tokens
from govor.outputs.data_directory import write_data_directory
from govor.outputs.formats import ctm_lines
from govor.outputs.subtitles import write_subtitles
from govor.outputs.textgrid import file_name, textgrid_lines
from govor.outputs.timed import Mismatch, TimedWord, in_seconds
from govor.parallel.views import by_key, mapped
from govor.search.timings import PhoneSegment, Segments, WordSegment

WORD_COLUMNS = "id", "start", "end", "word", "score", "position"
MISMATCH_COLUMNS = "id", *Mismatch._fields


@dataclass(frozen=True)
class Alignments:
    """Where each word and phone lies, by id. Every utterance is a key of ``words`` or of ``failed``.

    >>> result = govor.align("exp/tri3", "data/test", lexicon="lexicon.txt")
    >>> first = result.timed_words[min(result.words)][0]
    >>> 0 < first.end - first.start < 1, first.score > 0.5  # seconds, and a score from 0 to 1
    (True, True)
    >>> result.write("aligned", segments=True)
    """

    words: Mapping[str, tuple[WordSegment, ...]]
    """As the lexicon spells them, with times in frames. Words that were not said are absent."""
    phones: Mapping[str, tuple[PhoneSegment, ...]]
    """With times in frames, pauses included."""
    failed: dict[str, str]
    doubtful: dict[str, str]
    """Aligned, but so badly that the transcript is probably wrong."""
    frame_shift: float
    """Seconds a frame."""
    lexicon: Lexicon
    written: Mapping[str, tuple[TimedWord, ...]] | None = field(default=None, repr=False)
    """What ``timed_words`` gives. Without it, that follows ``words``."""
    mismatches: Mapping[str, tuple[Mismatch, ...]] = field(default_factory=dict)
    """Where the audio and the transcript disagree."""
    segments: Callable[[], Corpus] = field(default=lambda: Corpus([]), repr=False)
    """Call it for the short, well-matched parts of the recordings, which any function takes as its data."""
    tokens: Mapping[str, Sequence[str]] = field(default_factory=dict, repr=False)
    """Each transcript's words and marks as written, timed or not. ``TimedWord.position`` counts these."""
    num_frames: Mapping[str, int] = field(default_factory=dict, repr=False)
    sides: Mapping[str, Side] = field(default_factory=dict, repr=False)
    """Which utterances are channels of one call, and so share subtitles."""

    @cached_property
    def timed_words(self) -> Mapping[str, tuple[TimedWord, ...]]:
        """As the transcript writes them, with times in seconds and a score."""
        if self.written is not None:
            return self.written
        return mapped(self.words, lambda words: in_seconds(words, self.frame_shift))

    @cached_property
    def timed_phones(self) -> Mapping[str, tuple[TimedWord, ...]]:
        """As ``phones``, with times in seconds."""
        return mapped(self.phones, lambda phones: in_seconds(phones, self.frame_shift))

    @spares_inputs
    def write(
        self, folder: str | Path, *, textgrids: bool = False, subtitles: bool = False, segments: bool = False
    ) -> None:
        """Write the files of docs/alignment.md; if asked, also TextGrids, subtitles and ``data``."""
        folder, shift = Path(folder), self.frame_shift
        write_failures(folder / "failed.tsv", self.failed)
        write_failures(folder / "doubtful.tsv", self.doubtful)
        write_lines(folder / "words.ctm", ctm_lines(self.words, shift))
        write_lines(folder / "phones.ctm", ctm_lines(self.phones, shift))
        write_lines(folder / "variants.tsv", map(tsv_line, self._variant_rows()))
        write_lines(folder / "words.tsv", map(tsv_line, self._word_rows()))
        write_lines(folder / "mismatches.tsv", map(tsv_line, self._mismatch_rows()))
        for key in self.words if textgrids else ():
            write_lines(folder / "textgrids" / file_name(key), textgrid_lines(self._tiers(key), shift))
        if subtitles:
            write_subtitles(folder, by_key(self.timed_words, self._whole_text), self.sides, self._seconds)
        if segments:
            write_data_directory(self.segments(), folder / "data")

    def _seconds(self, key: str) -> float:
        return self.num_frames[key] * self.frame_shift if key in self.num_frames else math.inf

    def _whole_text(self, key: str, timed: Sequence[TimedWord]) -> Sequence[TimedWord]:
        return (
            with_untimed_tokens(self.tokens[key], timed, self._seconds(key)) if key in self.tokens else timed
        )

    def _tiers(self, key: str) -> dict[str, Segments]:
        words, written = self.words[key], self._as_written(key)
        tiers: dict[str, Segments] = {"words": words, "phones": self.phones[key]}
        if [each.word for each in written] != [each.word for each in words]:
            tiers["written"] = written
        return tiers

    def _as_written(self, key: str) -> list[WordSegment]:
        shift = self.frame_shift
        return [
            WordSegment(word, round(start / shift), round(end / shift), 0)
            for word, start, end, *_ in self.timed_words[key]
        ]

    def _variant_rows(self) -> Iterator[tuple[str, ...]]:
        for key, words in self.words.items():
            for word, start, _, variant in words:
                phones = self.lexicon[word][variant].phones if variant >= 0 else ()
                yield key, f"{start * self.frame_shift:.3f}", word, " ".join(phones)

    def _word_rows(self) -> Iterator[tuple[str, ...]]:
        yield WORD_COLUMNS
        for key, words in self.timed_words.items():
            for word, start, end, score, position in words:
                known = () if score is None else (f"{score:.3f}", str(position))
                yield key, f"{start:.3f}", f"{end:.3f}", word, *known

    def _mismatch_rows(self) -> Iterator[tuple[str, ...]]:
        yield MISMATCH_COLUMNS
        for key, found in self.mismatches.items():
            for each in found:
                yield key, f"{each.start:.3f}", f"{each.end:.3f}", *map(str, each[2:])
