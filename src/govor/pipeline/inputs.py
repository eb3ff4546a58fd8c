"""The public functions take each input as a path, or already loaded."""

import math
import os
from collections.abc import Iterable
from pathlib import Path

from govor.acoustic.alphabet import spelled_lexicon
from govor.acoustic.load import load_model
from govor.acoustic.model import AcousticModel, FrameModel, move_state_variants
from govor.corpus.corpus import Corpus, read_corpus
from govor.errors import GovorError, InputError
from govor.lexicon.formats import read_lexicon
from govor.lexicon.guessing import with_guessed_words
from govor.lexicon.lexicon import Lexicon
from govor.lm.load import load_ngram_model
from govor.lm.model import LanguageModel
from govor.parallel.pickling import pickled_as_call
from govor.search.vocabulary import no_lm

ModelInput = AcousticModel | str | Path
CorpusInput = Corpus | str | Path | Iterable[str | Path]
LexiconInput = Lexicon | str | Path
LmInput = LanguageModel | str | Path


def as_model(model: ModelInput) -> AcousticModel:
    return load_model(model) if isinstance(model, str | os.PathLike) else model


def as_frame_model(model: ModelInput, job: str) -> FrameModel:
    return as_model(model).frame_model(job)


def as_corpus(data: CorpusInput) -> Corpus:
    return data if isinstance(data, Corpus) else read_corpus(data)


def as_lexicon(lexicon: LexiconInput, model: AcousticModel | None = None) -> Lexicon:
    """With a ``model``, in that model's own units."""
    lexicon = lexicon if isinstance(lexicon, Lexicon) else read_lexicon(lexicon)
    if model is None:
        return lexicon
    fitted = model.fit_lexicon(lexicon)
    if 2 * len(fitted) < len(lexicon):
        raise InputError(
            lexicon.source, "the model's units cannot spell most words; a lexicon must give their phones"
        )
    return fitted


def as_search_inputs(
    model: ModelInput,
    lexicon: LexiconInput | None,
    lm: LmInput | None,
    guess: bool = False,
    lang: str | None = None,
) -> tuple[AcousticModel, Lexicon, LanguageModel]:
    """What is not given comes from the model. One with an alphabet needs neither lexicon nor LM.

    With ``guess``, a phone lexicon is given the LM's other words.
    """
    model, chosen = as_model(model).with_language(lang), lexicon is not None
    lexicon = model.own_lexicon() if lexicon is None else lexicon
    if lexicon is None and not model.alphabet:
        raise GovorError("a lexicon is needed: this model brings none, and cannot spell the LM's words")
    entries = None if lexicon is None else as_lexicon(lexicon)
    if entries is not None and not model.spells(entries):  # else letters will do
        entries = as_lexicon(entries, model)
    if (grammar := model.own_lm() if lm is None else as_lm(lm)) is None:
        if entries is not None:
            raise GovorError("a language model is needed for the lexicon's words: this model brings none")
        grammar = pickled_as_call(no_lm)
    if entries is None:
        entries = spelled_lexicon(grammar.words, "the LM's vocabulary")
    elif guess and not model.spells(entries):
        entries = with_guessed_words(entries, grammar.word_list, len(entries) if chosen else math.inf)
    return *move_state_variants(model, entries), grammar


def as_lm(lm: LmInput) -> LanguageModel:
    return load_ngram_model(lm)
