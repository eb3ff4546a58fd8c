"""Decoding a corpus."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.model import AcousticModel, CorpusScores
from govor.corpus.corpus import Corpus, Utterance
from govor.files.atomic import write_lines
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel
from govor.search.aligner import Aligner
from govor.search.batch import each_utterance, write_failures
from govor.search.decoder import Decoder
from govor.search.inputs import (
    CorpusInput,
    LexiconInput,
    LmInput,
    ModelInput,
    as_corpus,
    as_lexicon,
    as_lm,
    as_model,
)
from govor.search.options import DEFAULT_MODE, Mode, Pruning, Weights
from govor.search.segments import WordSegment, ctm_lines, words_of


@dataclass(frozen=True)
class Transcripts:
    """What was recognised. Every utterance is a key of ``words`` or of ``failed``."""

    words: dict[str, tuple[WordSegment, ...]]
    failed: dict[str, str]
    frame_shift: float
    """Seconds a frame."""

    @property
    def text(self) -> dict[str, tuple[str, ...]]:
        return {key: words_of(segments) for key, segments in self.words.items()}

    def write(self, folder: str | Path) -> None:
        """Write ``text``, ``words.ctm`` and ``failed.tsv``."""
        folder = Path(folder)
        write_failures(folder / "failed.tsv", self.failed)
        write_lines(folder / "words.ctm", ctm_lines(self.words, self.frame_shift))
        write_lines(folder / "text", (" ".join((key, *words)) for key, words in self.text.items()))


def decode(
    model: ModelInput,
    data: CorpusInput,
    *,
    lexicon: LexiconInput,
    lm: LmInput,
    mode: Mode = DEFAULT_MODE,
    weights: Weights = Weights(),
    pruning: Pruning = Pruning(),
    jobs: int = 1,
) -> Transcripts:
    """Recognise every utterance of ``data``. A speaker-adapted model takes two passes."""
    model, corpus, lexicon, lm = as_model(model), as_corpus(data), as_lexicon(lexicon), as_lm(lm)
    decoder = Decoder(model, lexicon, lm, mode, weights, pruning)
    decoder.vocabulary.report()
    scores = scores_for_decoding(model, corpus, lexicon, lm, weights, pruning, jobs)
    words, failed = each_utterance(lambda each: decoder.decode(scores(each)).words, corpus, jobs, "decoding")
    return Transcripts(words, failed, model.frame_shift)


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
    narrow = Pruning(beam=0.8 * pruning.beam, max_active=pruning.max_active // 3 + 1)
    decoder = Decoder(model, lexicon, lm, "max", weights, narrow)
    aligner = Aligner(model, lexicon)
    entry = dict(zip(decoder.vocabulary.spellings, decoder.vocabulary.words, strict=True))

    def units(utterance: Utterance) -> NDArray[np.int32]:
        frames = scores(utterance)
        return aligner.align(frames, [entry[each.word] for each in decoder.decode(frames).words]).units

    return scores.adapted(each_utterance(units, corpus, jobs, "first pass")[0], jobs)
