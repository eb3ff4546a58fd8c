"""Aligning a corpus."""

from functools import cache

from govor.alignment.recordings import align_recordings
from govor.alignment.segmentation import Cutting
from govor.alignment.settings import Tolerance
from govor.alignment.transcript import lexicon_for
from govor.alignment.transcript_check import transcripts_that_gain_little
from govor.corpus.channels import sides_of_calls
from govor.corpus.corpus import Corpus
from govor.errors import GovorError
from govor.files.inputs import spares_inputs
from govor.outputs import matches
from govor.outputs.alignments import Alignments
from govor.parallel.cores import one_blas_thread
from govor.parallel.views import by_key, mapped
from govor.pipeline.inputs import CorpusInput, LexiconInput, ModelInput, as_corpus, as_frame_model, as_lexicon

_LEAST_MATCHED_SHARE = 0.5


@one_blas_thread()
@spares_inputs
def align(
    model: ModelInput,
    data: CorpusInput,
    *,
    lexicon: LexiconInput | None = None,
    jobs: int = 1,
    beam: float | None = None,
) -> Alignments:
    """Find the times of each transcript's words and phones, and where it does not match its audio.

    Recordings may be hours long, and transcripts inexact. A model that spells, or brings its own lexicon,
    needs no ``lexicon``. A wider ``beam`` than the usual 14 is slower and more exact.

    >>> result = govor.align("exp/tri3", "data/test", lexicon="lexicon.txt")
    >>> result.failed, result.doubtful
    ({}, {})
    """
    if beam is not None and not beam > 0:
        raise GovorError(f"the beam must be positive, not {beam}")
    model, corpus = as_frame_model(model, "aligning"), as_corpus(data)
    given = model.own_lexicon() if lexicon is None else lexicon
    if given is None and not model.alphabet:
        raise GovorError("a lexicon is needed: this model brings none, and cannot spell words")
    entries = lexicon_for(model, corpus, None if given is None else as_lexicon(given, model))
    aligned = align_recordings(model, corpus, entries, jobs, Tolerance(beam=beam or Tolerance.beam))
    found, text, shift, phone_set = aligned.matches, aligned.transcript, model.frame_shift, model.phones
    summaries = {key: (match.gain, match.matched_share) for key, match in found.items()}
    wrong = transcripts_that_gain_little({key: gain for key, (gain, _) in summaries.items()})
    doubtful = {
        key: wrong.get(key, f"the transcript is probably wrong: only {100 * share:.0f} % matches")
        for key, (_, share) in summaries.items()
        if key in wrong or share < _LEAST_MATCHED_SHARE
    }
    return Alignments(
        by_key(found, lambda key, match: matches.word_segments(match, text(key))),
        mapped(found, lambda match: matches.phone_segments(match, phone_set)),
        aligned.failed,
        doubtful,
        shift,
        entries,
        by_key(found, lambda key, match: tuple(matches.timed_words(match, text(key), shift))),
        by_key(found, lambda key, match: tuple(matches.mismatches(match, text(key), shift))),
        cache(lambda: Corpus(aligned.segments(Cutting(), without=wrong), corpus.source)),
        by_key(found, lambda key, _: text(key).tokens),
        mapped(found, lambda match: match.num_frames),
        sides_of_calls(corpus),
    )
