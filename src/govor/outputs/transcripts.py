"""What decoding returns, and its files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from govor.corpus.channels import Side
from govor.corpus.hypotheses import require_no_corpus
from govor.corpus.passes import write_failures
from govor.files.atomic import remove_outputs, write_lines
from govor.files.inputs import require_replaceable, spares_inputs
from govor.lattice.lattice import Lattice
from govor.outputs.formats import confident_ctm_lines, ctm_lines, json_line
from govor.outputs.subtitles import write_subtitles
from govor.outputs.timed import TimedWord, in_seconds
from govor.parallel.views import mapped
from govor.search.timings import WordSegment, words_of


@dataclass(frozen=True)
class Transcripts:
    """What ``decode`` recognised, by utterance id. Every utterance is a key of ``words`` or of ``failed``.

    >>> result = govor.decode("exp/tri3", "data/test", lexicon="lexicon.txt", lm="lm.arpa")
    >>> key, sentence = min(result.sentences.items())
    >>> first = result.timed_words[key][0]
    >>> sentence.startswith(first.word), 0 < first.end - first.start < 1  # seconds
    (True, True)
    >>> result.write("decoded")
    """

    words: Mapping[str, tuple[WordSegment, ...]]
    """With times in frames."""
    failed: dict[str, str]
    """The reason for each utterance that has no result."""
    frame_shift: float
    """Seconds a frame."""
    lattices: Mapping[str, list[Lattice]] = field(default_factory=dict)
    """If they were asked for. A long utterance has one for each segment."""
    sides: Mapping[str, Side] = field(default_factory=dict, repr=False)
    """Which utterances are channels of one call, and so share subtitles."""
    readable: Mapping[str, tuple[WordSegment, ...]] = field(default_factory=dict, repr=False)
    """For Whisper: ``words`` with its own capitals, figures and punctuation, as subtitles show them."""

    @property
    def text(self) -> dict[str, tuple[str, ...]]:
        """Each utterance's words."""
        return {key: words_of(segments) for key, segments in self.words.items()}

    @cached_property
    def sentences(self) -> dict[str, str]:
        """Each utterance's words as one string."""
        return {key: " ".join(words) for key, words in self.text.items()}

    @cached_property
    def timed_words(self) -> Mapping[str, tuple[TimedWord, ...]]:
        """As ``words``, with times in seconds."""
        return mapped(self.words, lambda words: in_seconds(words, self.frame_shift))

    @spares_inputs
    def write(self, folder: str | Path, *, nbest: int = 0, subtitles: bool = False) -> None:
        """Write ``text``, ``words.ctm``, ``failed.tsv``, with lattices ``results.jsonl``, maybe subtitles."""
        folder = Path(folder)
        require_no_corpus(folder)
        require_replaceable(folder / "text")
        write_failures(folder / "failed.tsv", self.failed)
        if self.lattices:
            write_lines(folder / "words.ctm", confident_ctm_lines(self.lattices))
            write_lines(folder / "results.jsonl", (json_line(*each, nbest) for each in self.lattices.items()))
        else:
            write_lines(folder / "words.ctm", ctm_lines(self.words, self.frame_shift))
            remove_outputs(folder / "results.jsonl")
        if subtitles:
            shown = mapped(self.readable or self.words, lambda words: in_seconds(words, self.frame_shift))
            write_subtitles(folder, shown, self.sides)
        write_lines(folder / "text", (" ".join((key, *words_of(each))) for key, each in self.words.items()))
