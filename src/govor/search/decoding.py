"""Decoding a corpus."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.acoustic.model import AcousticModel, CorpusScores
from govor.corpus.corpus import Corpus, Utterance
from govor.files.atomic import write_lines, writing
from govor.lexicon.lexicon import Lexicon
from govor.lm.evaluation import SentenceScorer
from govor.lm.model import LanguageModel
from govor.parallel.recipes import remade
from govor.parallel.views import mapped
from govor.search.aligner import Aligner
from govor.search.batch import each_utterance_stored, write_failures
from govor.search.decoder import Decoder
from govor.search.inputs import CorpusInput, LexiconInput, LmInput, ModelInput, as_corpus, as_search_inputs
from govor.search.lattice import Lattice
from govor.search.options import DEFAULT_MODE, LATTICE_BEAM, Mode, Pruning, Weights
from govor.search.outputs import confident_ctm_lines, json_line, srt_lines
from govor.search.phrases import Phrase, PhraseSearch
from govor.search.rescoring import Rescorer
from govor.search.segments import WordSegment, ctm_lines, words_of
from govor.search.textgrid import file_name


@dataclass(frozen=True)
class Transcripts:
    """What was recognised. Every utterance is a key of ``words`` or of ``failed``."""

    words: Mapping[str, tuple[WordSegment, ...]]
    failed: dict[str, str]
    frame_shift: float
    """Seconds a frame."""
    lattices: Mapping[str, list[Lattice]] = field(default_factory=dict)
    """If they were asked for. A long utterance has one for each phrase."""

    @property
    def text(self) -> dict[str, tuple[str, ...]]:
        return {key: words_of(segments) for key, segments in self.words.items()}

    def write(self, folder: str | Path, *, nbest: int = 0, subtitles: bool = False) -> None:
        """Write ``text``, ``words.ctm``, ``failed.tsv``, with lattices ``results.jsonl``, and maybe SRT."""
        folder = Path(folder)
        write_failures(folder / "failed.tsv", self.failed)
        if self.lattices:
            write_lines(folder / "words.ctm", confident_ctm_lines(self.lattices))
            write_lines(folder / "results.jsonl", (json_line(*each, nbest) for each in self.lattices.items()))
        else:
            write_lines(folder / "words.ctm", ctm_lines(self.words, self.frame_shift))
            with writing(folder):
                (folder / "results.jsonl").unlink(missing_ok=True)  # an earlier run's
        for key, words in self.words.items() if subtitles else ():
            write_lines(
                (folder / "srt" / file_name(key)).with_suffix(".srt"), srt_lines(words, self.frame_shift)
            )
        write_lines(folder / "text", (" ".join((key, *words_of(each))) for key, each in self.words.items()))


def decode(
    model: ModelInput,
    data: CorpusInput,
    *,
    lexicon: LexiconInput | None = None,
    lm: LmInput,
    mode: Mode = DEFAULT_MODE,
    weights: Weights = Weights(),
    pruning: Pruning = Pruning(),
    jobs: int = 1,
    hotwords: Mapping[str, float] | None = None,
    lattices: bool = False,
    rescore: SentenceScorer | str | Path | None = None,
    mbr: bool = False,
) -> Transcripts:
    """Recognise every utterance of ``data``. A speaker-adapted model takes two passes.

    A CTC model of letters or pieces needs no ``lexicon``. ``hotwords`` maps words to what is taken off their
    cost. ``rescore`` is an LM to replace ``lm`` in the lattices, ``mbr`` picks from those the words with the
    fewest expected errors, and ``lattices`` keeps them.
    """
    corpus, (model, lexicon, lm) = as_corpus(data), as_search_inputs(model, lexicon, lm)
    rescore = Path(rescore) if isinstance(rescore, str) else rescore
    rescorer = None if rescore is None else remade(Rescorer, lm, rescore)
    decoder = Decoder(model, lexicon, lm, mode, weights, pruning, hotwords=hotwords)
    decoder.vocabulary.report()
    scores = scores_for_decoding(model, corpus, lexicon, lm, weights, pruning, jobs)
    beam = LATTICE_BEAM if lattices or rescorer or mbr else 0

    def recognise(utterance: Utterance) -> tuple[tuple[WordSegment, ...], list[Any]]:
        words: list[WordSegment] = []
        kept = []
        for phrase in phrases_of(PhraseSearch(decoder, beam), scores, utterance):
            if not beam:
                words += phrase.segments()
                continue
            lattice = rescorer(phrase.lattice()) if rescorer else phrase.lattice()
            lattice = lattice.with_mbr() if mbr else lattice
            words += lattice.segments()
            kept += [lattice.parts()] * lattices
        return tuple(words), kept

    results, failed = each_utterance_stored(recognise, corpus, jobs, "decoding")
    scorer = rescorer.lm if rescorer else lm
    kept = mapped(results, lambda each: [Lattice.of(parts, scorer) for parts in each[1]]) if lattices else {}
    return Transcripts(mapped(results, lambda each: each[0]), failed, model.frame_shift, kept)


def _pieces(scores: CorpusScores, utterance: Utterance) -> Iterable[FrameScores]:
    """Scores that can come in pieces keep memory flat."""
    return scores.pieces(utterance) if hasattr(scores, "pieces") else [scores(utterance)]


def phrases_of(search: PhraseSearch, scores: CorpusScores, utterance: Utterance) -> Iterable[Phrase]:
    for piece in _pieces(scores, utterance):
        yield from search.feed(piece)
    yield from search.end()


def scores_for_decoding(
    model: AcousticModel,
    corpus: Corpus,
    lexicon: Lexicon,
    lm: LanguageModel,
    weights: Weights,
    pruning: Pruning,
    jobs: int,
) -> CorpusScores:
    """The corpus's scores, adapted to each speaker by a quick first pass if the model asks for that."""
    scores = model.bind(corpus, jobs)
    if not scores.adaptable:
        return scores
    narrow = Pruning(beam=0.8 * pruning.beam, max_active=pruning.max_active_for(model) // 3 + 1)
    decoder = Decoder(model, lexicon, lm, "max", weights, narrow)
    aligner = Aligner(model, lexicon)
    entry = dict(zip(decoder.vocabulary.spellings, decoder.vocabulary.words, strict=True))

    def units(utterance: Utterance) -> NDArray[np.int32]:
        frames = next(iter(_pieces(scores, utterance)))  # a long recording's beginning is enough
        return aligner.align(frames, [entry[each.word] for each in decoder.decode(frames).words]).units

    return scores.adapted(each_utterance_stored(units, corpus, jobs, "first pass")[0], jobs)
