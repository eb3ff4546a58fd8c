"""An LM with pyctcdecode's weights, and its folder: ``attrs.json``, ``unigrams.txt`` and the LM's file."""

import json
import math
import os
import shutil
from collections.abc import Collection
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from govor.errors import InputError
from govor.files.atomic import write_lines, writing
from govor.files.cache import fingerprint
from govor.files.text import read_lines
from govor.lm import model as ngram
from govor.lm.load import load_ngram_model
from govor.lm.save import save_lm
from govor.pyctcdecode.constants import (
    DEFAULT_ALPHA,
    DEFAULT_BETA,
    DEFAULT_SCORE_LM_BOUNDARY,
    DEFAULT_UNK_LOGP_OFFSET,
)
from govor.pyctcdecode.errors import ArgumentError, as_value_errors
from govor.search.vocabulary import stand_in

_ATTRIBUTES, _UNIGRAMS = "attrs.json", "unigrams.txt"


@lru_cache(maxsize=2)
def _loaded(path: Path, stamp: str) -> ngram.LanguageModel:
    """A pool's worker unpickles a decoder for every task, but reads the file only once."""
    return load_ngram_model(path)


def forget_loaded_models() -> None:
    _loaded.cache_clear()


class LanguageModel:
    """``kenlm_model`` is a file in any format of n-grams, a ``kenlm.Model``, or what ``govor.load_lm`` gives.

    A word scores ``alpha`` times its natural log-probability, plus ``beta``. One that is not among the
    ``unigrams`` (by default the LM's words) has ``unk_score_offset`` added to its log10 probability.

    >>> LanguageModel("lm.arpa", alpha=0.7).serializable_attrs
    {'alpha': 0.7, 'beta': 1.5, 'unk_score_offset': -10.0, 'score_boundary': True}
    """

    JSON_ATTRS = ("alpha", "beta", "unk_score_offset", "score_boundary")

    def __init__(
        self,
        kenlm_model: Any,
        unigrams: Collection[str] | None = None,
        alpha: float = DEFAULT_ALPHA,
        beta: float = DEFAULT_BETA,
        unk_score_offset: float = DEFAULT_UNK_LOGP_OFFSET,
        score_boundary: bool = DEFAULT_SCORE_LM_BOUNDARY,
    ) -> None:
        self._path: Path | None = None
        if isinstance(kenlm_model, ngram.LanguageModel):
            self.ngrams = kenlm_model
        else:
            self._path = Path(os.fsdecode(getattr(kenlm_model, "path", kenlm_model))).absolute()
            self.ngrams = _loaded(self._path, fingerprint([self._path] * self._path.is_file()))
        self.unigrams = tuple(sorted(set(unigrams or ())))
        self.alpha, self.beta, self.unk_score_offset = alpha, beta, unk_score_offset
        self.score_boundary = score_boundary

    def __reduce__(self) -> tuple[Any, ...]:
        """The file goes by its name."""
        arguments = self.unigrams, *self.serializable_attrs.values()
        if self._path:
            return type(self), (self._path, *arguments)
        lm = self.ngrams
        return _from_arrays, ((list(lm.words), lm.ngrams, lm.sizes, lm.classes), *arguments)

    @property
    def order(self) -> int:
        return self.ngrams.order

    @property
    def serializable_attrs(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.JSON_ATTRS}

    def reset_params(self, **params: Any) -> None:
        """Change any of ``JSON_ATTRS``. None leaves one as it is."""
        for name in self.JSON_ATTRS:
            if (value := params.get(name)) is not None:
                setattr(self, name, value)

    def get_start_state(self) -> int:
        """After the sentence's start, or without ``score_boundary`` after nothing."""
        native = self.ngrams.native
        state = native.start()
        while not self.score_boundary and (shorter := native.backoff(state)[1]) >= 0:
            state = shorter
        return state

    def score(self, prev_state: int, word: str, is_last_word: bool = False) -> tuple[float, int]:
        """The word's weighted score, and the state after it."""
        number = self.ngrams.word_ids.get(word)
        cost, state = self.ngrams.native.step(prev_state, self._unknown if number is None else number)
        if number is None or (self.unigrams and word not in self._unigram_set):
            cost -= math.log(10) * self.unk_score_offset
        if is_last_word and self.score_boundary:
            cost += self.ngrams.native.step(state, self.ngrams.end)[0]
        return self.beta - self.alpha * cost, state

    @cached_property
    def _unknown(self) -> int:
        return stand_in(self.ngrams)

    @cached_property
    def _unigram_set(self) -> frozenset[str]:
        return frozenset(self.unigrams)

    def save_to_dir(self, filepath: str | Path, unigram_encoding: str | None = None) -> None:
        """The unigrams are written in UTF-8."""
        folder = Path(filepath)
        write_lines(folder / _UNIGRAMS, self.unigrams or sorted(self.ngrams.words))
        write_lines(folder / _ATTRIBUTES, [json.dumps(self.serializable_attrs, default=float)])
        if not self._path:
            save_lm(self.ngrams, folder / ("lm.bin" if self.ngrams.classes else "lm.arpa"))
        elif (target := folder / self._path.name).resolve() != self._path.resolve():
            with writing(folder):
                shutil.copyfile(self._path, part := target.with_name(f".{target.name}.part"))
                part.replace(target)

    @classmethod
    def load_from_dir(cls, filepath: str | Path, unigram_encoding: str | None = None) -> "LanguageModel":
        """The unigrams' encoding is recognised from their content."""
        folder = Path(filepath)
        files = [each for each in folder.glob("[!.]*") if each.is_file()]
        if len(files := [each for each in files if each.name not in (_ATTRIBUTES, _UNIGRAMS)]) != 1:
            raise ArgumentError(f"{folder}: expected one LM beside {_ATTRIBUTES}, but found {len(files)}")
        with as_value_errors():
            unigrams = [line.strip() for _, line in read_lines(folder / _UNIGRAMS)]
            return cls(files[0], unigrams, **_read_attributes(folder / _ATTRIBUTES))


def _from_arrays(arrays: tuple[Any, ...], *arguments: Any) -> LanguageModel:
    return LanguageModel(ngram.LanguageModel(*arrays), *arguments)


def _read_attributes(path: Path) -> dict[str, Any]:
    try:
        table = json.loads("".join(line for _, line in read_lines(path)))
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"is not JSON: {error}") from None
    names = LanguageModel.JSON_ATTRS
    if not (isinstance(table, dict) and all(isinstance(table.get(name), int | float) for name in names)):
        raise InputError(path, f"expected a value for each of {', '.join(names)}")
    return {name: table[name] for name in names}


def load_unigram_set_from_arpa(arpa_path: str | Path) -> set[str]:
    return set(LanguageModel(arpa_path).ngrams.words)
