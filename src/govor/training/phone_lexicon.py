"""The phones of the words that a letter model had only to spell."""

import math
from pathlib import Path

from govor.acoustic.alphabet import holds_spellings
from govor.corpus.corpus import Corpus
from govor.lexicon.build import build_lexicon
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher, is_tag
from govor.lm.model import LanguageModel

_PUNCTUATION = '.,;:!?…"«»„“”()—–-'


def phone_lexicon(
    given: Lexicon | None, lang: str | Path | None, lm: LanguageModel | None, corpus: Corpus
) -> Lexicon:
    """The ``given`` lexicon, unless it is a bare word list and ``lang`` can transcribe it.

    Without one, the words are the LM's. Those of the transcripts are added, so that every one can be used.
    """
    if given is not None and (lang is None or not holds_spellings(given)):
        return given
    assert lang is not None
    words = [word for word in (given if given is not None else lm.words if lm else ()) if not is_tag(word)]
    matcher = WordMatcher(words)
    unknown = (word for each in corpus for word in matcher.transcript(each.words or (), None)[1])
    words += filter(None, (word.strip(_PUNCTUATION).lower() for word in unknown if not is_tag(word)))
    # Casual forms are left for `learn` to propose, where the recordings bear them out.
    return build_lexicon(words, lang, min_odds=math.inf, stress_digits=False)
