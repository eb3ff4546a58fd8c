"""pyctcdecode's decoder."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from govor.acoustic.ctc.model import CtcModel
from govor.extras import require
from govor.files.atomic import write_lines
from govor.files.text import read_lines
from govor.lattice.from_search import word_lattice
from govor.lm import model as ngram
from govor.parallel import parallel_map
from govor.pyctcdecode.alphabet import Alphabet
from govor.pyctcdecode.constants import (
    DEFAULT_ALPHA,
    DEFAULT_BEAM_WIDTH,
    DEFAULT_BETA,
    DEFAULT_HOTWORD_WEIGHT,
    DEFAULT_MIN_TOKEN_LOGP,
    DEFAULT_PRUNE_BEAMS,
    DEFAULT_PRUNE_LOGP,
    DEFAULT_SCORE_LM_BOUNDARY,
    DEFAULT_UNK_LOGP_OFFSET,
)
from govor.pyctcdecode.errors import ArgumentError, as_value_errors
from govor.pyctcdecode.language_model import LanguageModel, forget_loaded_models
from govor.pyctcdecode.searcher import Request, forget_searches, search, shared_model
from govor.search.timings import WordSegment, parted

Result = TypeVar("Result")
WordFrames = tuple[str, tuple[int, int]]
OutputBeam = tuple[str, int | None, list[WordFrames], float, float]

_ALPHABET, _LM_FOLDER = "alphabet.json", "language_model"


def build_ctcdecoder(
    labels: Sequence[str],
    kenlm_model_path: str | Path | None = None,
    unigrams: Collection[str] | None = None,
    alpha: float = DEFAULT_ALPHA,
    beta: float = DEFAULT_BETA,
    unk_score_offset: float = DEFAULT_UNK_LOGP_OFFSET,
    lm_score_boundary: bool = DEFAULT_SCORE_LM_BOUNDARY,
) -> "BeamSearchDecoderCTC":
    """A decoder for scores whose columns have these labels. The LM is ARPA, KenLM's binary or govor's.

    >>> build_ctcdecoder(["", " ", "a", "b"]).decode([[0, 0, 9, 0], [0, 9, 0, 0], [0, 0, 0, 9]])
    'a b'
    """
    settings = unigrams, alpha, beta, unk_score_offset, lm_score_boundary
    lm = None if kenlm_model_path is None else LanguageModel(kenlm_model_path, *settings)
    return BeamSearchDecoderCTC(Alphabet.build_alphabet(labels), lm)


class BeamSearchDecoderCTC:
    """Maximises acoustic score + alpha * LM score + beta * words, in natural logs. Threads may share it.

    It takes an ``Alphabet`` and perhaps a ``LanguageModel``, by place or as ``alphabet`` and
    ``language_model``. It also takes govor's own ``CtcModel`` and LM, with their ``unigrams``.

    >>> decoder = BeamSearchDecoderCTC(Alphabet.build_alphabet(["", " ", "a", "b"]))
    >>> decoder.decode_beams([[0, 0, 9, 0], [9, 0, 0, 0], [0, 0, 0, 9]])[0][:3]
    ('ab', None, [('ab', (0, 3))])
    """

    def __init__(
        self,
        model: Alphabet | CtcModel | None = None,
        lm: LanguageModel | ngram.LanguageModel | None = None,
        unigrams: Collection[str] | None = None,
        *,
        alphabet: Alphabet | None = None,
        language_model: LanguageModel | None = None,
    ) -> None:
        model, lm = model or alphabet, lm or language_model
        if not (
            isinstance(model, Alphabet | CtcModel)
            and isinstance(lm, LanguageModel | ngram.LanguageModel | None)
        ):
            raise ArgumentError("expected govor.pyctcdecode's Alphabet, and its LanguageModel or none")
        self._alphabet = model if isinstance(model, Alphabet) else Alphabet.of_units(model.phones)
        with as_value_errors():
            self._model = shared_model(tuple(self._alphabet.labels))
        self._language_model = (
            LanguageModel(lm, unigrams, 1, 0, 0) if isinstance(lm, ngram.LanguageModel) else lm
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._alphabet, self._language_model)

    def reset_params(
        self,
        alpha: float | None = None,
        beta: float | None = None,
        unk_score_offset: float | None = None,
        lm_score_boundary: bool | None = None,
    ) -> None:
        if self._language_model:
            self._language_model.reset_params(
                alpha=alpha, beta=beta, unk_score_offset=unk_score_offset, score_boundary=lm_score_boundary
            )

    def cleanup(self) -> None:
        """Free the searches and LMs that this process keeps ready. Any decoder can still be used."""
        self.clear_class_models()

    @classmethod
    def clear_class_models(cls) -> None:
        forget_searches()
        forget_loaded_models()

    def decode(
        self,
        logits: ArrayLike,
        beam_width: int = DEFAULT_BEAM_WIDTH,
        beam_prune_logp: float = DEFAULT_PRUNE_LOGP,
        token_min_logp: float = DEFAULT_MIN_TOKEN_LOGP,
        hotwords: Iterable[str] | None = None,
        hotword_weight: float = DEFAULT_HOTWORD_WEIGHT,
        lm_start_state: int | None = None,
    ) -> str:
        request = Request(beam_width, beam_prune_logp, hotwords, hotword_weight, lm_start_state)
        with as_value_errors():
            segment = search(self._model, self._language_model, logits, request, with_rivals=False)
        return " ".join(word.word for word in segment.best().words) if segment else ""

    def decode_beams(
        self,
        logits: ArrayLike,
        beam_width: int = DEFAULT_BEAM_WIDTH,
        beam_prune_logp: float = DEFAULT_PRUNE_LOGP,
        token_min_logp: float = DEFAULT_MIN_TOKEN_LOGP,
        prune_history: bool = DEFAULT_PRUNE_BEAMS,
        hotwords: Iterable[str] | None = None,
        hotword_weight: float = DEFAULT_HOTWORD_WEIGHT,
        lm_start_state: int | None = None,
    ) -> list[OutputBeam]:
        """Best first: the text, the LM's last state, the words' frames, the acoustic and the whole score."""
        request = Request(beam_width, beam_prune_logp, hotwords, hotword_weight, lm_start_state)
        with as_value_errors():
            segment = search(self._model, self._language_model, logits, request, with_rivals=True)
        if not segment:
            return [("", self._state_after([], lm_start_state), [], 0.0, 0.0)]
        lattice, beams = word_lattice(segment), []
        for cost, arcs in lattice.paths(
            max(beam_width, 1), beam=-beam_prune_logp / lattice.scoring.lm_weight
        ):
            words = [
                (part.word, (part.start, part.end))
                for source, target, entry, _, _ in arcs
                if entry >= 0
                for part in parted(
                    WordSegment(
                        lattice.entries[entry].word, lattice.frames[source], lattice.frames[target], 0
                    )
                )
            ]
            state = self._state_after([entry.lm_word for entry in lattice.entries_on(arcs)], lm_start_state)
            scores = -sum(arc[4] for arc in arcs), -lattice.scoring.lm_weight * cost
            beams.append((" ".join(word for word, _ in words), state, words, *scores))
        return beams

    def _state_after(self, words: Iterable[str], start: int | None) -> int | None:
        if not (lm := self._language_model):
            return None
        state = lm.get_start_state() if start is None else start
        for word in words:
            state = lm.score(state, word)[1]
        return state

    def decode_batch(
        self, pool: object, logits_list: Iterable[ArrayLike], *args: Any, **kwargs: Any
    ) -> list[str]:
        """The other arguments are ``decode``'s. With a ``pool``, threads do the work in its place."""
        return _each(self.decode, pool, logits_list, args, kwargs)

    def decode_beams_batch(
        self, pool: object, logits_list: Iterable[ArrayLike], *args: Any, **kwargs: Any
    ) -> list[list[tuple[str, list[WordFrames], float, float]]]:
        """As ``decode_batch``, with the beams of ``decode_beams`` less their LM states."""
        batch = _each(self.decode_beams, pool, logits_list, args, kwargs)
        return [[(beam[0], *beam[2:]) for beam in beams] for beams in batch]

    def save_to_dir(self, filepath: str | Path) -> None:
        """Write ``alphabet.json`` and ``language_model/``, which pyctcdecode reads too."""
        write_lines(Path(filepath, _ALPHABET), [self._alphabet.dumps()])
        if self._language_model:
            self._language_model.save_to_dir(Path(filepath, _LM_FOLDER))

    @classmethod
    def load_from_dir(
        cls, filepath: str | Path, unigram_encoding: str | None = None
    ) -> "BeamSearchDecoderCTC":
        """Read what this class or pyctcdecode saved, such as a Hugging Face model's folder."""
        file = Path(filepath, _ALPHABET)
        with as_value_errors():
            text = "".join(line for _, line in read_lines(file))
        try:
            alphabet = Alphabet.loads(text)
        except ArgumentError as error:
            raise ArgumentError(f"{file}: {error}") from None
        folder = Path(filepath, _LM_FOLDER)
        return cls(alphabet, LanguageModel.load_from_dir(folder) if folder.exists() else None)

    @classmethod
    def load_from_hf_hub(
        cls, model_id: str, cache_dir: str | None = None, **kwargs: Any
    ) -> "BeamSearchDecoderCTC":
        """Download just the decoder's files. Other arguments go to ``huggingface_hub.snapshot_download``."""
        hub = require("huggingface_hub", "hf", "a decoder from the hub")
        kwargs.setdefault("allow_patterns", [_ALPHABET, f"{_LM_FOLDER}/*"])
        return cls.load_from_dir(hub.snapshot_download(model_id, cache_dir=cache_dir, **kwargs))


def _each(
    decode: Callable[..., Result], pool: object, batch: Iterable[ArrayLike], args: Any, kwargs: dict[str, Any]
) -> list[Result]:
    jobs = 1 if pool is None else getattr(pool, "_processes", None) or os.cpu_count() or 1
    return list(parallel_map(lambda logits: decode(logits, *args, **kwargs), list(batch), jobs, "decoding"))
