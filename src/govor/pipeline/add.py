"""Adding a user's words and text to a model's lexicon and LM."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from govor.errors import GovorError
from govor.files.atomic import write_lines
from govor.lexicon.formats import write_lexicon
from govor.lexicon.lexicon import EdgeSilence, Lexicon, Variant
from govor.lexicon.new_words import ADDED_TEXT_WEIGHT, ADDED_WORD_BOOST, read_new_words
from govor.lm.additions import with_sentences, with_unigrams
from govor.lm.model import LanguageModel
from govor.lm.save import save_lm
from govor.parallel.cores import one_blas_thread
from govor.pipeline.inputs import CorpusInput, LexiconInput, LmInput, ModelInput, as_corpus, as_search_inputs
from govor.pipeline.new_entries import NewEntries
from govor.search.options import NEW_WORD_COST


@dataclass(frozen=True)
class Additions:
    """What ``add_words`` returns: a whole lexicon and LM, for ``decode`` or ``Recognizer``.

    >>> added = govor.add_words("exp/tri3", ["kit"], lexicon="lexicon.txt", lm="lm.arpa")
    >>> list(added.entries)
    ['kit']
    >>> added.write("mine")
    """

    lexicon: Lexicon
    lm: LanguageModel
    entries: Mapping[str, tuple[Variant, ...]]
    """Those of the lexicon that are new or changed."""

    def write(self, folder: str | Path) -> None:
        """Write lexicon.txt, lm.bin, and in added.txt the new entries, which ``add_words`` can take again."""
        folder = Path(folder)
        pauses = self.lexicon.edge_silence not in (None, EdgeSilence())
        pauses = pauses or any(each.silence for variants in self.lexicon.values() for each in variants)
        write_lexicon(self.lexicon, folder / "lexicon.txt", "lexiconp_silprob" if pauses else "lexiconp")
        save_lm(self.lm, folder / "lm.bin")
        rows = (
            " ".join([word, *each.phones]) for word, variants in self.entries.items() for each in variants
        )
        write_lines(folder / "added.txt", rows)


@one_blas_thread()
def add_words(
    model: ModelInput,
    words: str | Path | Iterable[str] = (),
    *,
    text: str | Path | Iterable[str | Path] = (),
    recordings: CorpusInput | None = None,
    lexicon: LexiconInput | None = None,
    lm: LmInput | None = None,
    lang: str | None = None,
    text_weight: float = ADDED_TEXT_WEIGHT,
    boost: float = ADDED_WORD_BOOST,
) -> Additions:
    """Add to a ``lexicon`` and an ``lm``, which are the model's own unless they are given.

    ``words`` is a file, or its lines: ``word``, ``word p h o n e s`` or ``word = re spelling``. A word that
    is said in ``recordings`` gets the pronunciation that fits them. ``boost`` is taken off these words' cost
    in the LM, in natural logs, as for a hotword. The files of ``text`` make a trigram, which gets the share
    ``text_weight`` of the LM; ``lang`` has their numbers and abbreviations spelled out.

    >>> added = govor.add_words("exp/tri3", ["kit", "quay k i"], lexicon="lexicon.txt", lm="lm.arpa")
    >>> added.lexicon["kit"][0].phones
    ('k', 'i', 't')
    >>> transcripts = govor.decode("exp/tri3", "data/test", lexicon=added.lexicon, lm=added.lm)
    """
    if not 0 < text_weight < 1:
        raise GovorError(f"the text's weight must lie between 0 and 1, not {text_weight}")
    if not abs(boost) <= 100:
        raise GovorError(f"the boost must be from -100 to 100, not {boost}")
    texts = [text] if isinstance(text, str | os.PathLike) else list(text)
    listed = read_new_words(words)
    corpus = None if recordings is None else as_corpus(recordings)
    model, lexicon, lm = as_search_inputs(model, lexicon, lm)

    new = NewEntries(model.frame_model("adding words"), lexicon, lm)
    listed = [each._replace(word=new.spelled(each.word)) for each in listed]
    named = new.add_listed(listed, corpus)
    if sentences := new.add_texts(texts, lang):
        lm = with_sentences(lm, sentences, text_weight)
    new.add_guesses(word for word in lm.words if word not in lexicon)
    lm = with_unigrams(lm, named, NEW_WORD_COST - boost)

    larger = lexicon.updated(new.entries)
    larger.state_variants = model.state_variants
    return Additions(larger, lm, {word: larger[word] for word in new.entries})
