"""Adding a user's words and text to a model's lexicon and LM."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from govor.acoustic.alphabet import WORD_START
from govor.errors import GovorError, InputError
from govor.files.atomic import write_lines
from govor.files.inputs import require_replaceable, spares_inputs
from govor.glossary.entries import Entry, GlossaryInput, entry_line, read_glossary
from govor.lexicon.formats import write_lexicon
from govor.lexicon.lexicon import EdgeSilence, Lexicon, Variant
from govor.lm.additions import unigram_cost, with_contexts, with_sentences, with_unigrams, with_words_renamed
from govor.lm.model import LanguageModel
from govor.lm.options import ADDED_TEXT_WEIGHT
from govor.lm.save import save_lm
from govor.parallel.cores import one_blas_thread
from govor.pipeline.inputs import CorpusInput, LexiconInput, LmInput, ModelInput, as_corpus, as_search_inputs
from govor.pipeline.new_entries import NewEntries
from govor.search.hotwords import usual_boost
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
    glossary: Sequence[str] = ()
    """The lines of a glossary with all that was learnt, for ``add_words`` again or for ``hotwords``."""

    @spares_inputs
    def write(self, folder: str | Path) -> None:
        """Write lexicon.txt, lm.bin, and the glossary in added.txt."""
        folder = Path(folder)
        require_replaceable(
            *(folder / name for name in ("lexicon.txt", "silprob.txt", "lm.bin", "added.txt"))
        )
        pauses = self.lexicon.edge_silence not in (None, EdgeSilence())
        pauses = pauses or any(each.silence for variants in self.lexicon.values() for each in variants)
        write_lexicon(self.lexicon, folder / "lexicon.txt", "lexiconp_silprob" if pauses else "lexiconp")
        save_lm(self.lm, folder / "lm.bin")
        write_lines(folder / "added.txt", self.glossary)


@one_blas_thread()
@spares_inputs
def add_words(
    model: ModelInput,
    words: GlossaryInput = (),
    *,
    text: str | Path | Iterable[str | Path] = (),
    recordings: CorpusInput | None = None,
    lexicon: LexiconInput | None = None,
    lm: LmInput | None = None,
    lang: str | None = None,
    text_weight: float = ADDED_TEXT_WEIGHT,
    boost: float | None = None,
) -> Additions:
    """Add to a ``lexicon`` and an ``lm``, which are the model's own unless they are given.

    ``words`` is a glossary, as ``hotwords`` is. An entry that is said in ``recordings`` gets the variants
    that fit them. ``boost`` is that of the entries which have none; the default suits their number.

    The files of ``text`` make a trigram, which gets the share
    ``text_weight`` of the LM; ``lang`` has their numbers and abbreviations spelled out.

    >>> added = govor.add_words("exp/tri3", ["kit", "quay k i"], lexicon="lexicon.txt", lm="lm.arpa")
    >>> added.lexicon["kit"][0].phones
    ('k', 'i', 't')
    >>> transcripts = govor.decode("exp/tri3", "data/test", lexicon=added.lexicon, lm=added.lm)
    """
    if not 0 < text_weight < 1:
        raise GovorError(f"the text's weight must lie between 0 and 1, not {text_weight}")
    if not abs(boost or 0) <= 100:
        raise GovorError(f"the boost must be from -100 to 100, not {boost}")
    texts = [text] if isinstance(text, str | os.PathLike) else list(text)
    corpus = None if recordings is None else as_corpus(recordings)
    model, lexicon, lm = as_search_inputs(model, lexicon, lm)

    new = NewEntries(model, lexicon, lm)
    glossary = read_glossary(words, partial(new.pronouncer.has_phones, as_lexicon=True))
    if not glossary and isinstance(words, str | os.PathLike):
        raise InputError(words, "there are no words")
    new.add_glossary(glossary, corpus)
    if sentences := new.add_texts(texts, lang):
        lm = with_sentences(lm, sentences, text_weight)
    new.add_guesses(word for word in lm.words if word not in lexicon)
    usual = usual_boost(len({entry.words for entry in glossary if entry.boost is None}))
    lm = _with_listed_words(lm, new, usual if boost is None else boost)

    larger = lexicon.updated(new.entries)
    larger.state_variants = model.state_variants
    return Additions(larger, lm, {word: larger[word] for word in new.entries}, list(_lines(new)))


def _with_listed_words(lm: LanguageModel, new: NewEntries, usual: float) -> LanguageModel:
    """Their costs are on a hotword's scale, but the usual boost makes nothing likelier than a new word."""
    costs, likes = {}, {}
    for name, entry in new.listed.items():
        own = [min(unigram_cost(lm, new.spelled(word)), NEW_WORD_COST) for word in entry.words]
        if entry.boost is not None:
            costs[name] = sum(own) - entry.boost * len(own)
        elif len(own) > 1:
            costs[name] = max(sum(own) - usual * len(own), NEW_WORD_COST - usual)
        else:
            costs[name] = min(unigram_cost(lm, name), NEW_WORD_COST - usual)
        if name not in lm.word_ids:
            likes[name] = entry.like and new.spelled(entry.like)
        if entry.like and lm.order > 1 and new.spelled(entry.like) not in lm.word_ids:
            raise entry.error(f"is said to be like '{entry.like}', which the LM lacks")
    lm = with_contexts(with_unigrams(lm, costs), likes)
    cased = {name: entry.text for name, entry in new.listed.items() if entry.text != entry.text.lower()}
    # Results write a word as the LM does.
    return with_words_renamed(lm, {name: text for name, text in cased.items() if " " not in text})


def _lines(new: NewEntries) -> Iterator[str]:
    for name in dict.fromkeys([*new.listed, *new.entries]):
        entry = new.listed.get(name, Entry((name,)))
        sounds = [entry._replace(phones=variant.phones) for variant in new.entries.get(name, ())]
        if new.spells:
            texts = ("".join(sound.phones).replace(WORD_START, " ").split() for sound in sounds)
            sounds = [entry._replace(respelling=tuple(text)) for text in texts if tuple(text) != entry.words]
        yield from (entry_line(sound, new.pronouncer.has_phones) for sound in sounds or [entry])
