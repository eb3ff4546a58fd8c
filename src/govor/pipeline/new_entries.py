"""The lexicon entries that a user's words, recordings and text call for."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from govor.acoustic.alphabet import holds_spellings, spelled_lexicon
from govor.acoustic.model import FrameModel
from govor.corpus.corpus import Corpus
from govor.corpus.utterance import shuffle_key
from govor.errors import GovorError, InputError
from govor.lexicon.guessing import guesser_of, joined
from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.matching import WordMatcher, is_tag
from govor.lexicon.new_words import NewWord
from govor.lm.model import LanguageModel
from govor.lm.options import TextOptions
from govor.lm.text.prepare import NO_TEXT, Preparer
from govor.pronunciation.recorded_words import PronunciationFinder

logger = logging.getLogger(__name__)

_RECORDINGS_A_WORD = 10
_ODDS_OF_GUESSES_BESIDE_A_RECORDED_FORM = 0.5


class NewEntries:
    def __init__(self, model: FrameModel, lexicon: Lexicon, lm: LanguageModel) -> None:
        self._model, self._lexicon = model, lexicon
        self._known = WordMatcher([*lexicon, *lm.words])
        self.entries: dict[str, list[Variant]] = {}

    def spelled(self, word: str) -> str:
        """As the model spells it, if it has the word in any case."""
        found = self._known.match(word)
        return found if found is not None and found.lower() == word.lower() else word

    def _variants(self, words: Iterable[str]) -> dict[str, list[Variant]]:
        """The entries that there are, and guesses for the rest. Words that cannot be read are left out."""
        found, lacking = {}, []
        for word in dict.fromkeys(words):
            if variants := self.entries.get(word) or self._lexicon.get(self.spelled(word)):
                best = max(each.probability for each in variants)
                found[word] = [replace(each, probability=each.probability / best) for each in variants]
            else:
                lacking.append(word)
        if not lacking:
            return found
        if self._model.alphabet and holds_spellings(self._lexicon):
            spelled = self._model.fit_lexicon(spelled_lexicon(lacking, "new words"))
            return found | {word: list(variants) for word, variants in spelled.items()}
        return found | guesser_of(self._lexicon).variants(lacking)

    def add_guesses(self, words: Iterable[str]) -> None:
        lacking = [
            word for word in words if not (word in self._lexicon or word in self.entries or is_tag(word))
        ]
        self.entries |= self._variants(lacking)

    def add_listed(self, listed: Sequence[NewWord], recordings: Corpus | None) -> list[str]:
        """Returns their names. What the user types for a word that the lexicon has is one more variant."""
        names = list(dict.fromkeys(each.word for each in listed))
        respelt = self._variants(part for each in listed for part in each.respelling)
        for each in listed:
            if each.phones:
                self._add_variants(each.word, [self._typed(each)])
            elif unread := [part for part in each.respelling if part not in respelt]:
                raise each.error(f"is respelled with '{unread[0]}', which is not in the lexicon's letters")
            elif each.respelling:
                self._add_variants(each.word, joined([respelt[part] for part in each.respelling]))
        self.add_guesses(names)
        if recordings is not None:
            self._add_recorded(names, recordings)
        for each in listed:
            if each.word not in self.entries and each.word not in self._lexicon:
                raise each.error(
                    "is not in the lexicon's letters; give its phones, a respelling or recordings"
                )
        return names

    def _typed(self, entry: NewWord) -> Variant:
        try:
            self._model.phones.encode(entry.phones)
        except KeyError as error:
            raise entry.error(
                f"has the phone '{error.args[0]}', which the model lacks. Give one word a line, and its "
                f"phones from these: {' '.join(self._model.phones.speech_phones)}"
            ) from None
        return Variant(entry.phones)

    def _add_variants(self, word: str, variants: Sequence[Variant]) -> None:
        old = self._variants([word])[word] if word in self.entries or word in self._lexicon else []
        self.entries[word] = list(
            ({each.phones: each for each in old} | {each.phones: each for each in variants}).values()
        )

    def _add_recorded(self, names: Sequence[str], corpus: Corpus) -> None:
        if not any(each.words for each in corpus):
            if len(names) != 1:
                raise InputError(
                    corpus.source, "has no transcripts, which only recordings of one word may lack"
                )
            corpus = Corpus((replace(each, words=tuple(names)) for each in corpus), corpus.source)
        new = WordMatcher(names)
        texts = {each.id: self._in_own_spelling(each.words or (), new) for each in corpus}
        ids = sorted(texts, key=lambda key: (len(texts[key]), shuffle_key(key)))
        chosen = {name: [key for key in ids if name in texts[key]][:_RECORDINGS_A_WORD] for name in names}
        if not (corpus := corpus.subset(key for own in chosen.values() for key in own)):
            raise InputError(corpus.source, "none of the new words is in its transcripts")

        finder, scores = PronunciationFinder(self._model, self._lexicon), self._model.bind(corpus, 1)
        for name, own in chosen.items():
            if not own:
                continue
            words = {word for key in own for word in texts[key]}
            variants = self._variants(words)
            others = Lexicon(
                {word: variants.get(word, finder.starts) for word in words - {name}},
                self._lexicon.edge_silence,
            )
            recordings = [(scores(each), texts[each.id]) for each in corpus.subset(own)]
            try:
                phones = finder.find(name, variants.get(name, []), recordings, others)
            except GovorError as error:
                raise InputError(corpus.source, f"in the recordings of '{name}': {error}") from None
            odds = _ODDS_OF_GUESSES_BESIDE_A_RECORDED_FORM
            rest = (each for each in variants.get(name, []) if each.phones != phones)
            self.entries[name] = [
                Variant(phones, rules=("recorded",)),
                *(replace(each, probability=odds * each.probability) for each in rest),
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
        def words_of(token: str) -> list[str]:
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
                    sentences[-1] += words_of(token)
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
