"""pyctcdecode's decoder on govor's search. Users import it from ``govor.pyctcdecode``."""

import logging
import math
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from govor.acoustic.alphabet import spelled_lexicon
from govor.acoustic.ctc.model import CtcModel
from govor.errors import GovorError
from govor.lattice.from_search import word_lattice
from govor.lexicon.lexicon import EdgeSilence, Lexicon
from govor.lm.load import load_ngram_model
from govor.lm.model import BEGIN, END, UNKNOWN, LanguageModel
from govor.lm.trie import Level
from govor.parallel import parallel_map
from govor.pipeline.inputs import as_lexicon
from govor.search.decoder import Decoder, Stretch
from govor.search.options import NEW_WORD_COST, SPELLED_WORD_COST, Pruning, Weights
from govor.search.streaming import DecodedSegment

logger = logging.getLogger(__name__)

Result = TypeVar("Result")
WordFrames = list[tuple[str, tuple[int, int]]]

_FRAMES_A_WORD = 9  # of letters; spreads unk_score_offset over an unknown word
_NO_DELIMITER = 1e-4  # pyctcdecode never parts words without one
_WIDEST_LATTICE = 12.0


class _ArgumentError(GovorError, ValueError):
    """pyctcdecode's callers catch ``ValueError``."""


def build_ctcdecoder(
    labels: Sequence[str],
    kenlm_model_path: str | Path | None = None,
    unigrams: Collection[str] | None = None,
    alpha: float = 0.5,
    beta: float = 1.5,
    unk_score_offset: float = -10.0,
    lm_score_boundary: bool = True,
) -> "BeamSearchDecoderCTC":
    """The LM is an ARPA file, or govor's binary."""
    lm = None if kenlm_model_path is None else load_ngram_model(kenlm_model_path)
    decoder = BeamSearchDecoderCTC(CtcModel(list(labels)), lm, unigrams)
    decoder.reset_params(alpha, beta, unk_score_offset, lm_score_boundary)
    return decoder


class BeamSearchDecoderCTC:
    """Maximises acoustic score + alpha * LM score + beta * words, in natural logs."""

    def __init__(self, model: CtcModel, lm: LanguageModel | None, unigrams: Collection[str] | None) -> None:
        self._model, self._has_lm = model, lm is not None
        self._lm = lm or LanguageModel.blank(
            [BEGIN, END, UNKNOWN], [Level(np.zeros(3, np.int32), np.arange(3, dtype=np.int32))]
        )
        words = sorted(unigrams or lm.words) if lm else []
        self._pause = 0.5 if model.phones.delimiter is None else 1 - _NO_DELIMITER
        edges = EdgeSilence(0.5, 1, self._pause / (1 - self._pause), self._pause)
        self._lexicon = Lexicon(
            as_lexicon(spelled_lexicon(words, "the unigrams"), model), edges, "the unigrams"
        )
        self._alpha, self._beta, self._offset = 1.0, 0.0, 0.0
        self._latest: Decoder | None = None
        self._decoder = lru_cache(maxsize=2)(self._make_decoder)

    def reset_params(
        self,
        alpha: float | None = None,
        beta: float | None = None,
        unk_score_offset: float | None = None,
        lm_score_boundary: bool | None = None,
    ) -> None:
        if not self._has_lm:
            return
        if lm_score_boundary is False:
            logger.warning("lm_score_boundary=False is ignored: a sentence's start and end are always scored")
        self._alpha = self._alpha if alpha is None else max(alpha, 0.01)
        self._beta = self._beta if beta is None else beta
        self._offset = self._offset if unk_score_offset is None else unk_score_offset

    def cleanup(self) -> None:
        """There is nothing to do: no model is held in a global."""

    def decode(
        self,
        logits: ArrayLike,
        beam_width: int = 100,
        beam_prune_logp: float = -10.0,
        token_min_logp: float = -5.0,
        hotwords: Iterable[str] | None = None,
        hotword_weight: float = 10.0,
        lm_start_state: None = None,
    ) -> str:
        segment = self._search(
            logits, beam_width, beam_prune_logp, hotwords, hotword_weight, lm_start_state, 0
        )
        return " ".join(word.word for word in segment.timings()) if segment else ""

    def decode_beams(
        self,
        logits: ArrayLike,
        beam_width: int = 100,
        beam_prune_logp: float = -10.0,
        token_min_logp: float = -5.0,
        prune_history: bool = False,
        hotwords: Iterable[str] | None = None,
        hotword_weight: float = 10.0,
        lm_start_state: None = None,
    ) -> list[tuple[str, None, WordFrames, float, float]]:
        """Best first: the text, no LM state, each word's frames, the acoustic score and the whole score."""
        width = min(-beam_prune_logp / self._alpha, _WIDEST_LATTICE)
        segment = self._search(
            logits, beam_width, beam_prune_logp, hotwords, hotword_weight, lm_start_state, width
        )
        if not (segment and segment.letters):
            return [("", None, [], 0.0, 0.0)]
        lattice, beams = word_lattice(segment), []
        for cost, arcs in lattice.paths(beam_width):
            words = []
            for source, target, entry, _, _ in arcs:
                if entry >= 0:
                    start, end = lattice.frames[source], lattice.frames[target]
                    words.append(
                        (lattice.entries[entry].word, (start, segment.letters.trimmed_end(start, end)))
                    )
            text, acoustic = " ".join(word for word, _ in words), sum(arc[4] for arc in arcs)
            beams.append(
                (text, None, words, -acoustic, -self._alpha * (cost - math.log(2)))
            )  # the first pause
        return [beam for beam in beams if beam[4] >= beams[0][4] + beam_prune_logp]

    def decode_batch(
        self, pool: object, logits_list: Iterable[ArrayLike], *args: Any, **kwargs: Any
    ) -> list[str]:
        """The other arguments are ``decode``'s. With a ``pool``, threads do the work in its place."""
        return _each(self.decode, pool, logits_list, args, kwargs)

    def decode_beams_batch(
        self, pool: object, logits_list: Iterable[ArrayLike], *args: Any, **kwargs: Any
    ) -> list[list[tuple[str, WordFrames, float, float]]]:
        """As ``decode_batch``, with the beams of ``decode_beams`` less their LM states."""
        batch = _each(self.decode_beams, pool, logits_list, args, kwargs)
        return [[(beam[0], *beam[2:]) for beam in beams] for beams in batch]

    def _search(
        self,
        logits: ArrayLike,
        width: int,
        prune_logp: float,
        hotwords: Iterable[str] | None,
        hotword_weight: float,
        lm_start_state: None,
        lattice_beam: float,
    ) -> DecodedSegment | None:
        try:
            if lm_start_state is not None:
                raise GovorError("lm_start_state is not supported; govor.Recognizer.stream decodes in pieces")
            scores = self._model.frame_scores(logits)
            spelling_cost = max(0.0, -self._offset * math.log(10) / _FRAMES_A_WORD)
            # Without an LM, all words cost alike.
            penalty = math.log(self._pause) - (
                self._beta / self._alpha if self._has_lm else SPELLED_WORD_COST
            )
            boost = hotword_weight / self._alpha + (0 if self._has_lm else NEW_WORD_COST - SPELLED_WORD_COST)
            decoder = self._decoder(
                Weights(lm_weight=self._alpha, word_penalty=penalty, spelling_cost=spelling_cost),
                Pruning(beam=-prune_logp / self._alpha, max_active=width),
                tuple(hotwords or ()),
                boost,
            )
        except GovorError as error:
            raise _ArgumentError(str(error)) from None
        if not scores.num_frames:
            return None
        letters = decoder.letters([Stretch(scores, 0, scores.num_frames)])
        return DecodedSegment(decoder, decoder.lattice(scores, lattice_beam), letters, 0)

    def _make_decoder(
        self, weights: Weights, pruning: Pruning, hotwords: tuple[str, ...], boost: float
    ) -> Decoder:
        make = (
            self._latest.changed
            if self._latest
            else partial(Decoder, self._model, self._lexicon, self._lm, "plain")
        )
        self._latest = decoder = make(weights, pruning, hotwords=dict.fromkeys(hotwords, boost))
        return decoder


def _each(
    decode: Callable[..., Result], pool: object, batch: Iterable[ArrayLike], args: Any, kwargs: dict[str, Any]
) -> list[Result]:
    jobs = 1 if pool is None else getattr(pool, "_processes", None) or os.cpu_count() or 1
    return list(parallel_map(lambda logits: decode(logits, *args, **kwargs), list(batch), jobs, "decoding"))
