"""pyctcdecode's objective and pruning in govor's terms."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from numpy.typing import ArrayLike

from govor.acoustic.alphabet import is_mark, spelled_lexicon
from govor.acoustic.ctc.model import CtcModel
from govor.errors import GovorError
from govor.lm import model as ngram
from govor.pyctcdecode.language_model import LanguageModel
from govor.search.ctc.decoder import CtcDecoder
from govor.search.decoder import Segment
from govor.search.frames import Stretch
from govor.search.options import NO_LIMIT, Pruning, Weights
from govor.search.vocabulary import no_lm, stand_in
from govor.search.words.open_vocabulary import SpellingOptions

_LEAST_ALPHA = 0.01  # govor divides by it
_LARGEST_WEIGHT = 1000.0
_NARROWEST_BEAM, _WIDEST_LATTICE = 1e-3, 12.0  # in nats of the acoustic score
_LEAST_UNKNOWN_LOG10 = -7.0  # some LMs say -99


class Request(NamedTuple):
    """The arguments of one call."""

    beam_width: int
    beam_prune_logp: float
    hotwords: Iterable[str] | None
    hotword_weight: float
    lm_start_state: int | None


def search(
    model: CtcModel, lm: LanguageModel | None, logits: ArrayLike, request: Request, with_rivals: bool
) -> Segment | None:
    """None if there are no frames."""
    if not isinstance(request.lm_start_state, int | None):
        raise GovorError("lm_start_state must be the state in one of this decoder's own beams")
    hotwords = tuple([request.hotwords] if isinstance(request.hotwords, str) else request.hotwords or ())
    boost = request.hotword_weight if hotwords else 0.0
    alpha, beta = (lm.alpha, lm.beta) if lm else (1.0, 0.0)
    alpha = max(alpha, _LEAST_ALPHA, abs(beta) / _LARGEST_WEIGHT * 1.01, abs(boost) / _LARGEST_WEIGHT * 1.01)
    beam = max(-request.beam_prune_logp, _NARROWEST_BEAM)
    decoder = _decoder(
        _base_decoder(model, *((lm.ngrams, lm.unigrams, lm.unk_score_offset) if lm else ())),
        Weights(lm_weight=alpha, word_penalty=-beta / alpha, spelling_cost=0.0),
        Pruning(beam=beam / alpha, max_active=min(max(request.beam_width, 1), NO_LIMIT)),
        hotwords,
        boost / alpha,
    )
    scores = model.frame_scores(logits)
    if not scores.num_frames:
        return None
    edges = None
    if lm:
        start = lm.get_start_state() if request.lm_start_state is None else request.lm_start_state
        edges = start, bool(lm.score_boundary)
    lattice_beam = min(beam, _WIDEST_LATTICE) / alpha if with_rivals else 0
    begun, stretch = decoder.begin(lattice_beam, lm_edges=edges), Stretch(scores, 0, scores.num_frames)
    begun.advance(*stretch)
    return decoder.segment(decoder.finish(begun, [stretch], lattice_beam), 0, decoder.greedy_path([stretch]))


@lru_cache(maxsize=4)
def shared_model(labels: tuple[str, ...]) -> CtcModel:
    """With it, an unpickled decoder finds the search that its process has already made."""
    return CtcModel(labels)


def forget_searches() -> None:
    for cached in shared_model, _base_decoder, _decoder:
        cached.cache_clear()


@lru_cache(maxsize=4)
def _base_decoder(
    model: CtcModel,
    lm: ngram.LanguageModel | None = None,
    unigrams: tuple[str, ...] = (),
    offset: float = 0.0,
) -> CtcDecoder:
    lexicon = spelled_lexicon((unigrams or lm.words) if lm else (), "the unigrams")
    lm = lm or no_lm()
    unknown_log10 = max(float(lm.ngrams.log10[1 + stand_in(lm)]), _LEAST_UNKNOWN_LOG10) + offset
    text = "".join(model.phones.texts)
    is_styled = any(map(is_mark, text)) or not (text == text.lower() or model.phones.is_upper_case)
    spelling = SpellingOptions(is_styled, word_cost=-math.log(10) * unknown_log10, joining_cost=math.inf)
    return CtcDecoder(model, lexicon, lm, "plain", Weights(), Pruning(), spelling=spelling)


@lru_cache(maxsize=8)
def _decoder(
    base: CtcDecoder, weights: Weights, pruning: Pruning, hotwords: tuple[str, ...], boost: float
) -> CtcDecoder:
    words = " ".join(hotwords).split()  # pyctcdecode favours a phrase word by word
    return base.changed(weights, pruning).with_hotwords(dict.fromkeys(words, boost))
