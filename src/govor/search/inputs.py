"""The public functions take each input as a path, or already loaded."""

import os
from collections.abc import Iterable
from pathlib import Path

from govor.acoustic.ctc_lexicon import fit_lexicon, spelled_lexicon
from govor.acoustic.ctc_units import CtcUnits
from govor.acoustic.load import load_model
from govor.acoustic.model import AcousticModel
from govor.corpus.corpus import Corpus, read_corpus
from govor.errors import GovorError, InputError
from govor.lexicon.formats import read_lexicon
from govor.lexicon.lexicon import Lexicon
from govor.lm.load import load_ngram_model
from govor.lm.model import LanguageModel

ModelInput = AcousticModel | str | Path
CorpusInput = Corpus | str | Path | Iterable[str | Path]
LexiconInput = Lexicon | str | Path
LmInput = LanguageModel | str | Path


def as_model(model: ModelInput) -> AcousticModel:
    return load_model(model) if isinstance(model, str | os.PathLike) else model


def as_corpus(data: CorpusInput) -> Corpus:
    return data if isinstance(data, Corpus) else read_corpus(data)


def as_lexicon(lexicon: LexiconInput, model: AcousticModel | None = None) -> Lexicon:
    """With a CTC ``model``, in that model's own letters or pieces."""
    lexicon = lexicon if isinstance(lexicon, Lexicon) else read_lexicon(lexicon)
    if not (model and isinstance(model.phones, CtcUnits)):
        return lexicon
    fitted = fit_lexicon(model.phones, lexicon)
    if 2 * len(fitted) < len(lexicon):
        raise InputError(
            lexicon.source, "the model's units cannot spell most words; a lexicon must give their phones"
        )
    return fitted


def as_search_inputs(
    model: ModelInput, lexicon: LexiconInput | None, lm: LmInput
) -> tuple[AcousticModel, Lexicon, LanguageModel]:
    """Without a lexicon, a CTC model spells the LM's words."""
    model = as_model(model)
    if lexicon is not None:
        return model, as_lexicon(lexicon, model), as_lm(lm)
    if not model.topology.is_ctc:
        raise GovorError("a lexicon is needed: only a CTC model can spell the LM's words")
    lm = as_lm(lm)
    return model, as_lexicon(spelled_lexicon(lm.words, "the LM's vocabulary"), model), lm


def as_lm(lm: LmInput) -> LanguageModel:
    return load_ngram_model(lm)
