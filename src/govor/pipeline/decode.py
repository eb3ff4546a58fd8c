"""Decoding a corpus."""

from operator import itemgetter
from pathlib import Path

from govor.alignment.adaptation import SpeakerAdapter
from govor.corpus.channels import sides_of_calls
from govor.corpus.corpus import Utterance
from govor.corpus.passes import each_utterance_stored
from govor.files.inputs import spares_inputs
from govor.glossary.entries import GlossaryInput
from govor.lattice.from_search import word_lattice
from govor.lattice.lattice import Lattice
from govor.lattice.rescoring import Rescorer
from govor.lm.model import SentenceScorer
from govor.outputs.transcripts import Transcripts
from govor.parallel.cores import one_blas_thread
from govor.parallel.pickling import pickled_as_call
from govor.parallel.shared_cores import SharedCores
from govor.parallel.views import mapped
from govor.pipeline.inputs import CorpusInput, LexiconInput, LmInput, ModelInput, as_corpus, as_search_inputs
from govor.search.kinds import make_decoder
from govor.search.options import DEFAULT_MODE, LATTICE_BEAM, Mode, Pruning, Weights
from govor.search.timings import WordSegment
from govor.search.words.open_vocabulary import SpellingOptions

_Words = tuple[WordSegment, ...]


@spares_inputs
@one_blas_thread()
def decode(
    model: ModelInput,
    data: CorpusInput,
    *,
    lexicon: LexiconInput | None = None,
    lm: LmInput | None = None,
    mode: Mode = DEFAULT_MODE,
    weights: Weights = Weights(),
    pruning: Pruning = Pruning(),
    jobs: int = 1,
    hotwords: GlossaryInput | None = None,
    lattices: bool = False,
    rescore: SentenceScorer | str | Path | None = None,
    mbr: bool = False,
    keep_punctuation: bool = False,
    guess: bool = True,
    lang: str | None = None,
) -> Transcripts:
    """Recognise every utterance of ``data``. A speaker-adapted model takes two passes.

    A CTC model of letters or pieces needs no ``lexicon``, and with no ``lm`` either gives its greedy text.
    ``keep_punctuation`` writes its own capitals and punctuation. ``hotwords`` is a glossary: a file, its
    lines, or a map from words and phrases to their boosts. ``rescore`` is an LM to replace ``lm`` in the
    lattices, ``mbr`` picks from those the words with the fewest expected errors, and ``lattices`` keeps them.
    With ``guess``, the LM's words that a phone lexicon lacks get pronunciations from their spelling.
    ``lang``, such as "ru", tells Whisper the language, which it otherwise detects.
    """
    corpus, (model, lexicon, lm) = as_corpus(data), as_search_inputs(model, lexicon, lm, guess, lang)
    rescore = Path(rescore) if isinstance(rescore, str) else rescore
    rescorer = None if rescore is None else pickled_as_call(Rescorer, lm, rescore)
    decoder = make_decoder(
        model, lexicon, lm, mode, weights, pruning, spelling=SpellingOptions(keep_punctuation)
    )
    decoder.vocabulary.report()
    decoder = decoder.with_hotwords(hotwords) if hotwords else decoder
    scores = SpeakerAdapter(model, lexicon, lm, weights, pruning).bind(corpus, jobs)
    beam = LATTICE_BEAM if lattices or rescorer or mbr else 0
    cores = SharedCores(jobs) if jobs > 1 else None

    def recognise(utterance: Utterance) -> tuple[_Words, list[Lattice], _Words]:
        words: list[WordSegment] = []
        readable: list[WordSegment] = []
        kept: list[Lattice] = []
        for segment in decoder.segments(scores.stretches(utterance), beam, cores):
            if beam:
                lattice = rescorer(word_lattice(segment)) if rescorer else word_lattice(segment)
                lattice = lattice.with_mbr() if mbr else lattice
                words += lattice.segments()
                readable += lattice.segments(readable=True) if model.writes_readable_text else ()
                kept += [lattice.with_lm(None)] if lattices else ()
            else:
                best = segment.best()
                words += best.words
                readable += best.readable if model.writes_readable_text else ()
        return tuple(words), kept, tuple(readable)

    results, failed = each_utterance_stored(recognise, corpus, jobs, "decoding")
    scorer = rescorer.lm if rescorer else lm
    kept = mapped(results, lambda result: [one.with_lm(scorer) for one in result[1]]) if lattices else {}
    readable = mapped(results, itemgetter(2)) if model.writes_readable_text else {}
    return Transcripts(
        mapped(results, itemgetter(0)), failed, model.frame_shift, kept, sides_of_calls(corpus), readable
    )
