"""Aligning a corpus."""

from dataclasses import dataclass
from pathlib import Path

from govor.acoustic.model import AcousticModel, CorpusScores
from govor.corpus.corpus import Corpus, Utterance
from govor.files.atomic import write_lines
from govor.files.tsv import tsv_line
from govor.lexicon.lexicon import Lexicon
from govor.search.aligner import Aligner, Alignment
from govor.search.batch import each_utterance, write_failures
from govor.search.inputs import CorpusInput, LexiconInput, ModelInput, as_corpus, as_lexicon, as_model
from govor.search.segments import PhoneSegment, WordSegment, ctm_lines
from govor.search.textgrid import file_name, textgrid_lines
from govor.search.transcripts import doubtful_transcripts, match_transcripts, misfit, words_in


@dataclass(frozen=True)
class Alignments:
    """Where each word and phone lies. Every utterance is a key of ``words`` or of ``failed``."""

    words: dict[str, tuple[WordSegment, ...]]
    phones: dict[str, tuple[PhoneSegment, ...]]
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
    words = {key: alignment.words for key, alignment in aligned.items()}
    phones = {key: alignment.phones for key, alignment in aligned.items()}
    return Alignments(words, phones, unmatched | failed, doubtful, model.frame_shift, lexicon)


def align_corpus(
    aligner: Aligner, scores: CorpusScores, corpus: Corpus, jobs: int
) -> tuple[dict[str, Alignment], dict[str, str]]:
    """Align a corpus that ``match_transcripts`` has passed."""
    return each_utterance(
        lambda each: aligner.align(scores(each), each.words or ()), corpus, jobs, "aligning"
    )


def align_and_judge(
    aligner: Aligner, scores: CorpusScores, corpus: Corpus, jobs: int
) -> tuple[dict[str, Alignment], dict[str, str], dict[str, str]]:
    """As ``align_corpus``, and also which of the aligned transcripts are doubtful."""

    def work(utterance: Utterance) -> tuple[Alignment, float]:
        frames = scores(utterance)
        alignment = aligner.align(frames, utterance.words or ())
        return alignment, misfit(frames, alignment)

    results, failed = each_utterance(work, corpus, jobs, "aligning")
    doubtful = doubtful_transcripts({key: value for key, (_, value) in results.items()})
    return {key: alignment for key, (alignment, _) in results.items()}, failed, doubtful


def scores_for_alignment(model: AcousticModel, corpus: Corpus, aligner: Aligner, jobs: int) -> CorpusScores:
    """The corpus's scores, adapted to each speaker by a first alignment if the model asks for that."""
    scores = model.bind(corpus, jobs)
    if not scores.adaptable:
        return scores
    aligned, _ = align_corpus(aligner, scores, corpus, jobs)
    return scores.adapted({key: alignment.units for key, alignment in aligned.items()}, jobs)
