"""Aligning a corpus."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from govor.acoustic.model import AcousticModel, CorpusScores
from govor.corpus.corpus import Corpus, Utterance
from govor.files.atomic import write_lines
from govor.files.tsv import tsv_line
from govor.lexicon.lexicon import Lexicon
from govor.parallel.views import mapped
from govor.search.aligner import Aligner, Alignment
from govor.search.batch import each_utterance_stored, write_failures
from govor.search.inputs import CorpusInput, LexiconInput, ModelInput, as_corpus, as_lexicon, as_model
from govor.search.segments import PhoneSegment, WordSegment, ctm_lines
from govor.search.textgrid import file_name, textgrid_lines
from govor.search.transcript_check import doubtful_transcripts, match_transcripts, misfit, words_in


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


def align(model: ModelInput, data: CorpusInput, *, lexicon: LexiconInput, jobs: int = 1) -> Alignments:
    """Align every utterance of ``data`` to its transcript, choosing each word's variant."""
    model = as_model(model)
    lexicon = as_lexicon(lexicon, model)
    corpus, unmatched = match_transcripts(as_corpus(data), lexicon)
    aligner = Aligner(model, lexicon.subset(words_in(corpus)))
    scores = scores_for_alignment(model, corpus, aligner, jobs)
    aligned, failed, doubtful = align_and_judge(aligner, scores, corpus, jobs)
    words, phones = mapped(aligned, lambda each: each.words), mapped(aligned, lambda each: each.phones)
    return Alignments(words, phones, unmatched | failed, doubtful, model.frame_shift, lexicon)


def align_corpus(
    aligner: Aligner, scores: CorpusScores, corpus: Corpus, jobs: int
) -> tuple[Mapping[str, Alignment], dict[str, str]]:
    """Align a corpus that ``match_transcripts`` has passed. The alignments are a ``parallel.views`` view."""
    results, failed = each_utterance_stored(
        lambda each: aligner.align(scores(each), each.words or ()).parts(), corpus, jobs, "aligning"
    )
    return mapped(results, partial(Alignment.of, phone_set=aligner.phone_set)), failed


def align_and_judge(
    aligner: Aligner, scores: CorpusScores, corpus: Corpus, jobs: int
) -> tuple[Mapping[str, Alignment], dict[str, str], dict[str, str]]:
    """As ``align_corpus``, and also which of the aligned transcripts are doubtful."""

    def work(utterance: Utterance) -> tuple[Any, float]:
        frames = scores(utterance)
        alignment = aligner.align(frames, utterance.words or ())
        return alignment.parts(), misfit(frames, alignment)

    results, failed = each_utterance_stored(work, corpus, jobs, "aligning")
    doubtful = doubtful_transcripts({key: value for key, (_, value) in results.items()})
    phone_set = aligner.phone_set  # so that the view does not keep the aligner alive
    return mapped(results, lambda each: Alignment.of(each[0], phone_set)), failed, doubtful


def scores_for_alignment(model: AcousticModel, corpus: Corpus, aligner: Aligner, jobs: int) -> CorpusScores:
    """The corpus's scores, adapted to each speaker by a first alignment if the model asks for that."""
    scores = model.bind(corpus, jobs)
    if not scores.adaptable:
        return scores
    aligned, _ = align_corpus(aligner, scores, corpus, jobs)
    return scores.adapted(mapped(aligned, lambda each: each.units), jobs)
