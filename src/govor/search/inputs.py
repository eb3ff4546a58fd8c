"""The public functions take each input as a path, or already loaded."""

import os
from collections.abc import Iterable
from pathlib import Path

from govor.acoustic.load import load_model
from govor.acoustic.model import AcousticModel
from govor.corpus.corpus import Corpus, read_corpus
from govor.lexicon.formats import read_lexicon
from govor.lexicon.lexicon import Lexicon
from govor.lm.load import load_lm
from govor.lm.model import LanguageModel

ModelInput = AcousticModel | str | Path
CorpusInput = Corpus | str | Path | Iterable[str | Path]
LexiconInput = Lexicon | str | Path
LmInput = LanguageModel | str | Path


def as_model(model: ModelInput) -> AcousticModel:
    return load_model(model) if isinstance(model, str | os.PathLike) else model


def as_corpus(data: CorpusInput) -> Corpus:
    return data if isinstance(data, Corpus) else read_corpus(data)


def as_lexicon(lexicon: LexiconInput) -> Lexicon:
    return lexicon if isinstance(lexicon, Lexicon) else read_lexicon(lexicon)


def as_lm(lm: LmInput) -> LanguageModel:
    return lm if isinstance(lm, LanguageModel) else load_lm(lm)
