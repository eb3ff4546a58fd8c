"""The lexicon entries that a user's glossary, recordings and text call for."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from govor.acoustic.alphabet import WORD_START
from govor.acoustic.model import AcousticModel
from govor.corpus.corpus import Corpus
from govor.corpus.utterance import shuffle_key
from govor.errors import GovorError, InputError
from govor.glossary.entries import Entry
from govor.glossary.pronouncing import terms_of, with_odds
from govor.lexicon.guessing import joined
from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.matching import WordMatcher, is_tag, normalised
from govor.lm.model import LanguageModel
from govor.lm.options import TextOptions
from govor.lm.text.prepare import NO_TEXT, Preparer
from govor.pronunciation.recorded_spellings import heard_spellings, unowned
from govor.pronunciation.recorded_words import PronunciationFinder
from govor.search.hotwords import pronouncer_for
from govor.search.kinds import make_decoder
from govor.search.options import Pruning, Weights
from govor.search.timings import words_of
from govor.search.vocabulary import no_lm
from govor.search.words.folding import Folding

logger = logging.getLogger(__name__)

_RECORDINGS_A_WORD = 10
_ODDS_OF_GUESSES_BESIDE_A_RECORDED_FORM = 0.5

Transcripts = Mapping[str, tuple[str, ...]]


class NewEntries:
    """A phrase becomes one word of the lexicon, with ``▁`` for its spaces, as do those of a spelling."""

    def __init__(self, model: AcousticModel, lexicon: Lexicon, lm: LanguageModel) -> None:
        self._model, self._lexicon, self._lm = model, lexicon, lm
        self._known = WordMatcher([*lexicon, *lm.words])
        folding = Folding(model.alphabet, list(lexicon)) if model.alphabet and model.spells(lexicon) else None
        self.spells, self.pronouncer = bool(folding), pronouncer_for(model, lexicon, folding)
        self.entries: dict[str, list[Variant]] = {}
        self.listed: dict[str, Entry] = {}
        """The text, boost and likeness of each word of the lexicon that the glossary names."""

    def spelled(self, word: str) -> str:
        """As the model spells it, if it has the word in any case."""
        found = self._known.match(word)
        return found if found is not None and found.lower() == word.lower() else word

    def _own(self, word: str) -> list[Variant]:
        return with_odds(self.entries.get(word) or self._lexicon.get(self.spelled(word), ()))

    def _variants(self, words: Iterable[str]) -> dict[str, list[Variant]]:
        """The entries that there are, and guesses for the rest. Words that cannot be read are left out."""
        found = {word: self._own(word) for word in words}
        guessed = self.pronouncer.of_words(word for word, variants in found.items() if not variants)
        found |= {word: list(map(_storable, variants)) for word, variants in guessed.items()}
        return {word: variants for word, variants in found.items() if variants}

    def add_guesses(self, words: Iterable[str]) -> None:
        lacking = [
            word for word in words if not (word in self._lexicon or word in self.entries or is_tag(word))
        ]
        self.entries |= self._variants(lacking)

    def add_glossary(self, glossary: Sequence[Entry], recordings: Corpus | None) -> None:
        """What the glossary gives for a word that the lexicon has is more variants."""
        forms = [form for entry in glossary for form in terms_of(entry)]
        terms = [term for form in forms for term in form]
        names = [t.text if self.pronouncer.is_spelt_out(t) else self.spelled(t.text) for t in terms]
        old = [with_odds(self._lexicon.get(name, ())) for name in names]
        found = zip(names, old, self.pronouncer.variants(terms, list(map(bool, old))), strict=True)
        for form in forms:
            own = [next(found) for _ in form]
            text = " ".join(term.text for term in form)
            name = own[0][0] if " " not in text else text.replace(" ", WORD_START)
            self._note(name, form[0]._replace(words=tuple(text.split()), respelling=(), phones=()))
            parts = [[*listed, *map(_storable, new)] for _, listed, new in own]
            if len(parts) == 1 and own[0][2]:
                self._add_variants(name, parts[0])
            elif len(parts) > 1 and all(parts):
                space = [[Variant((WORD_START,))]] if self.spells else []
                self._add_variants(
                    name, joined([*(p for part in parts[:-1] for p in (part, *space)), parts[-1]])
                )
        if recordings is not None:
            self._add_recorded(recordings)
        for name, entry in self.listed.items():
            if name not in self.entries and name not in self._lexicon:
                raise entry.error(
                    "is not in the lexicon's letters; give its phones, a respelling or recordings"
                )

    def _note(self, name: str, entry: Entry) -> None:
        first = self.listed.get(name, entry)
        self.listed[name] = first._replace(
            words=entry.words if first.text.islower() else first.words,
            boost=first.boost if entry.boost is None else entry.boost,
            like=entry.like or first.like,
        )

    def _add_variants(self, word: str, variants: Sequence[Variant]) -> None:
        merged = {variant.phones: variant for variant in (*self.entries.get(word, ()), *variants)}
        self.entries[word] = list(merged.values())

    def _add_recorded(self, corpus: Corpus) -> None:
        if not any(utterance.words for utterance in corpus):
            if len({(entry.source, entry.line) for entry in self.listed.values()}) != 1:
                raise InputError(
                    corpus.source, "has no transcripts, which only recordings of one word may lack"
                )
            corpus = Corpus(
                (replace(u, words=next(iter(self.listed.values())).words) for u in corpus), corpus.source
            )
        phrases = {
            normalised(entry.words): name for name, entry in self.listed.items() if len(entry.words) > 1
        }
        new = WordMatcher(self.listed)
        texts = {u.id: _with_phrases(self._in_own_spelling(u.words or (), new), phrases) for u in corpus}
        chosen: dict[str, list[str]] = {}
        for key in sorted(texts, key=lambda key: (len(texts[key]), shuffle_key(key))):
            for name in self.listed.keys() & texts[key]:
                if len(keys := chosen.setdefault(name, [])) < _RECORDINGS_A_WORD:
                    keys.append(key)
        if not (corpus := corpus.subset(key for keys in chosen.values() for key in keys)):
            raise InputError(corpus.source, "none of the new words is in its transcripts")
        recorded = {name: corpus.subset(chosen[name]) for name in self.listed if name in chosen}
        (self._learn_spellings if self.spells else self._learn_phones)(corpus, recorded, texts)

    def _learn_spellings(self, corpus: Corpus, recorded: Mapping[str, Corpus], texts: Transcripts) -> None:
        decoder = make_decoder(self._model, Lexicon({}), no_lm(), "max", Weights(), Pruning())
        scores = self._model.bind(corpus, 1)
        heard = {u.id: words_of(decoder.words(scores.stretches(u))) for u in corpus}
        for name, own in recorded.items():
            entry, old = self.listed[name], self._own(name)
            forms = [
                f for u in own for f in heard_spellings(heard[u.id], texts[u.id], name, len(entry.words))
            ]
            known = {"".join(variant.phones).replace(WORD_START, " ").lower() for variant in old}
            if not (counts := unowned(forms, self._lm, self.pronouncer.lang)).keys() - known:
                written = ", ".join(f"'{form}'" for form in dict.fromkeys(forms))
                cause = (
                    f"wrote {written}, as it is listed or as a common word" if forms else "wrote no such word"
                )
                logger.warning("the recordings of '%s' taught nothing: the model %s", entry.text, cause)
                continue
            respelled = [entry._replace(respelling=tuple(form.split())) for form in counts]
            found = self.pronouncer.variants(respelled, [True] * len(respelled))
            learnt = [
                replace(_storable(variant), probability=count / max(counts.values()), rules=("recorded",))
                for count, variants in zip(counts.values(), found, strict=True)
                for variant in variants
            ]
            self.entries[name] = old
            self._add_variants(name, learnt)

    def _learn_phones(self, corpus: Corpus, recorded: Mapping[str, Corpus], texts: Transcripts) -> None:
        model = self._model.frame_model("finding a word's phones")
        finder, scores = PronunciationFinder(model, self._lexicon), model.bind(corpus, 1)
        for name, own in recorded.items():
            words = {word for utterance in own for word in texts[utterance.id]}
            variants = self._variants(words)
            others = Lexicon(
                {word: variants.get(word, finder.starts) for word in words - {name}},
                self._lexicon.edge_silence,
            )
            old = variants.get(name, [])
            try:
                phones = finder.find(name, old, [(scores(u), texts[u.id]) for u in own], others)
            except GovorError as error:
                raise InputError(corpus.source, f"in the recordings of '{name}': {error}") from None
            if [phones] == [variant.phones for variant in old]:
                logger.warning("the recordings of '%s' taught nothing: they fit the phones that it has", name)
            odds = _ODDS_OF_GUESSES_BESIDE_A_RECORDED_FORM
            self.entries[name] = [
                Variant(phones, rules=("recorded",)),
                *(replace(v, probability=odds * v.probability) for v in old if v.phones != phones),
            ]

    def _in_own_spelling(self, words: Iterable[str], new: WordMatcher) -> tuple[str, ...]:
        spelled: list[str] = []
        for word in words:
            spelled += [found] if (found := new.match(word)) else self._known.respelt([word])
        return tuple(spelled)

    def add_texts(self, paths: Sequence[str | Path], lang: str | None) -> list[list[str]]:
        """Returns their sentences in the model's spelling, less the words that cannot be pronounced."""
        preparer, new = Preparer(TextOptions(lang, spell_numbers=lang is not None)), WordMatcher(self.entries)
        sample = "".join(
            word for word in list(self._lexicon)[:: 1 + len(self._lexicon) // 1000] if not is_tag(word)
        )
        in_case = str.lower if sample.islower() else str.upper if sample.isupper() else str

        @cache
        def own_words(token: str) -> list[str]:
            words = self._in_own_spelling([token], new)
            return [
                word if word in self._lexicon or word in self.entries else self.spelled(in_case(word))
                for word in words
            ]

        sentences: list[list[str]] = []
        for path in paths:
            before = len(sentences)
            for sentence in preparer.sentences(path):
                sentences.append([])
                for token in sentence.words:
                    sentences[-1] += own_words(token)
                    if token[-1] in ".!?…" and token not in self._lexicon:  # only with no language's rules
                        sentences.append([])
            if not any(sentences[before:]):
                raise InputError(path, NO_TEXT)
        counts = Counter(word for sentence in sentences for word in sentence)
        self.add_guesses(counts)
        lost = {
            word: n
            for word, n in counts.most_common()
            if word not in self._lexicon and word not in self.entries
        }
        if 2 * sum(lost.values()) > counts.total():
            raise InputError(
                paths[0], f"most of the text is not in the lexicon's letters: '{next(iter(lost))}' is not"
            )
        if lost:
            examples = ", ".join(list(lost)[:5])
            logger.warning(
                "%d words of the text cannot be pronounced, and are left out: %s", len(lost), examples
            )
        return [kept for sentence in sentences if (kept := [word for word in sentence if word not in lost])]


def _storable(variant: Variant) -> Variant:
    if " " not in variant.phones:
        return variant
    return replace(variant, phones=tuple(WORD_START if unit == " " else unit for unit in variant.phones))


def _with_phrases(words: Sequence[str], phrases: Mapping[tuple[str, ...], str]) -> tuple[str, ...]:
    """The words, with each phrase replaced by its one word of the lexicon."""
    lengths, merged, at = sorted(set(map(len, phrases)), reverse=True), [], 0
    while at < len(words):
        runs = (normalised(words[at : at + length]) for length in lengths)
        run = next((run for run in runs if run in phrases), None)
        merged.append(phrases[run] if run else words[at])
        at += len(run) if run else 1
    return tuple(merged)
