"""What aligning returns, and its files."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from govor.corpus.passes import write_failures
from govor.files.atomic import write_lines
from govor.files.tsv import tsv_line
from govor.lexicon.lexicon import Lexicon
from govor.outputs.formats import ctm_lines
from govor.outputs.textgrid import file_name, textgrid_lines
from govor.search.timings import PhoneSegment, WordSegment


@dataclass(frozen=True)
class Alignments:
    """Where each word and phone lies. Every utterance is a key of ``words`` or of ``failed``."""

    words: Mapping[str, tuple[WordSegment, ...]]
    phones: Mapping[str, tuple[PhoneSegment, ...]]
    failed: dict[str, str]
    doubtful: dict[str, str]
    """Aligned, but so badly that the transcript is probably wrong."""
    frame_shift: float
    """Seconds a frame."""
    lexicon: Lexicon

    def write(self, folder: str | Path, *, textgrids: bool = False) -> None:
        """Write the CTMs, ``variants.tsv``, ``failed.tsv``, ``doubtful.tsv`` and, if asked, TextGrids."""
        folder = Path(folder)
        write_failures(folder / "failed.tsv", self.failed)
        write_failures(folder / "doubtful.tsv", self.doubtful)
        write_lines(folder / "words.ctm", ctm_lines(self.words, self.frame_shift))
        write_lines(folder / "phones.ctm", ctm_lines(self.phones, self.frame_shift))
        rows = (
            tsv_line(
                (key, f"{start * self.frame_shift:.3f}", word, " ".join(self.lexicon[word][variant].phones))
            )
            for key, words in self.words.items()
            for word, start, _, variant in words
        )
        write_lines(folder / "variants.tsv", rows)
        for key in self.words if textgrids else ():
            lines = textgrid_lines({"words": self.words[key], "phones": self.phones[key]}, self.frame_shift)
            write_lines(folder / "textgrids" / file_name(key), lines)
