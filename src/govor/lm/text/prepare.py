"""Files as users keep them, read as a stream of prepared sentences."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, islice
from pathlib import Path
from typing import NamedTuple

from govor.errors import GovorError, InputError
from govor.files.text import read_lines
from govor.lexicon.matching import WordMatcher
from govor.lm.model import BEGIN, END
from govor.lm.options import TextOptions
from govor.lm.text.conllu import Parse, is_conllu, read_conllu
from govor.lm.text.exclusion import ExcludedSentences
from govor.lm.text.parser import parse_russian
from govor.lm.text.rules import NUMBER, Rules
from govor.lm.text.segmentation import paragraphs
from govor.parallel import remembered

logger = logging.getLogger(__name__)

NO_TEXT = "the text is empty, or no sentence is left after preparation"
_BLOCK_CHARACTERS = 2_000_000  # about a second's work
_BRACKET_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Sentence(NamedTuple):
    words: list[str]
    links: Sequence[tuple[int, int]] = ()
    """The positions, left one first, of the grammatically linked words that have others between them."""
    parse: Parse | None = None
    words_by_token: Sequence[Sequence[str]] = ()
    """What each token of the parse became."""


class Preparer:
    """Prepares text or CoNLL-U files."""

    def __init__(self, options: TextOptions) -> None:
        self._options = options
        self._rules = None if options.lang is None else Rules(options.lang, options.spell_numbers)
        self._known = None if options.lexicon is None else WordMatcher(options.lexicon)
        self._excluded = None
        if options.exclude is not None:
            reader = Preparer(TextOptions(options.lang, spell_numbers=options.spell_numbers))
            self._excluded = ExcludedSentences(
                reader.words_of(line) for _, line in read_lines(options.exclude)
            )
        self._words: dict[str, tuple[str, ...]] = {}
        self._tokens: Counter[str] = Counter()
        self._counts: Counter[str] = Counter()
        self._words_parsed = 0

    def leaves_unchanged(self, path: str | Path) -> bool:
        """Whether the file can just as well be read directly."""
        if self._rules or self._known or self._excluded or self._options.min_words > 1:
            return False
        return is_plain_file(path)

    def sentences(self, path: str | Path, parse_words: float = 0, jobs: int = 1) -> Iterator[Sentence]:
        """CoNLL-U brings its own links. Plain text is parsed up to ``parse_words`` words in all files.

        At the end of the file, logs what each step kept, replaced and dropped.
        """
        self._take_counts()
        lines = read_lines(path, keep_blank=True)
        head = list(islice(lines, 100))
        if is_conllu(path, (line for _, line in head)):
            yield from self._kept(map(self._from_conllu, read_conllu(path, chain(head, lines))))
        else:
            yield from self._kept(self._from_text(self._passages(chain(head, lines)), parse_words, jobs))
        _report(path, self._take_counts())

    def blocks(self, path: str | Path) -> Iterator[bytes]:
        """Plain text, prepared but not parsed, a sentence a line. A resumed run skips the blocks done."""

        def prepared(passages: list[str]) -> tuple[bytes, Counter[str]]:
            sentences = self._kept(self._from_text(passages, 0, 1))
            return "\n".join(" ".join(each.words) for each in sentences).encode(), self._take_counts()

        self._take_counts()
        counts: Counter[str] = Counter()
        for passages in _batches(self._passages(read_lines(path, keep_blank=True))):
            block, own = remembered("block", partial(prepared, passages))
            counts += own
            yield block
        _report(path, counts)

    def _passages(self, lines: Iterable[tuple[int, str]]) -> Iterator[str]:
        """The pieces that no sentence runs across."""
        texts = (line for _, line in lines)
        return paragraphs(texts) if self._rules else texts

    def _kept(self, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        for sentence in sentences:
            if not sentence.words:
                continue
            if len(sentence.words) < self._options.min_words:
                self._counts["short sentences dropped"] += 1
            elif self._excluded and self._excluded.covers(sentence.words):
                self._counts["excluded sentences dropped"] += 1
            else:
                self._counts["sentences kept"] += 1
                self._counts["words kept"] += len(sentence.words)
                yield sentence

    def words_of(self, text: str) -> list[str]:
        """The prepared words of a piece of text, whatever its sentences."""
        sentences = self._rules.tokenise(text) if self._rules else [_fields(text)]
        return [word for tokens in sentences for word in chain.from_iterable(self._convert(tokens))]

    def _take_counts(self) -> Counter[str]:
        """What was kept, replaced and dropped since the last call."""
        changes = self._rules.changes if self._rules else Counter()
        counts = self._counts + changes
        for token, count in self._tokens.items():
            if not self._words[token]:
                counts["punctuation marks dropped"] += count
            elif self._words[token] == (NUMBER,) != (token,):
                counts["numbers replaced"] += count
        for counter in self._counts, self._tokens, changes:
            counter.clear()
        return counts

    def _convert(self, tokens: list[str]) -> list[tuple[str, ...]]:
        types = len(self._tokens)
        self._tokens.update(tokens)
        if len(self._tokens) > types:
            for token in tokens:
                if token not in self._words:
                    self._words[token] = self._words_of_token(token)
        return list(map(self._words.__getitem__, tokens))

    def _words_of_token(self, token: str) -> tuple[str, ...]:
        word = self._rules.word(token) if self._rules else token
        if word is None or word in (BEGIN, END):
            return ()
        return self._known.transcript([word], placeholder=word)[0] if self._known else (word,)

    def _from_text(self, passages: Iterable[str], parse_words: float, jobs: int) -> Iterator[Sentence]:
        tokenised: Iterator[list[str]] = map(_fields, passages)
        if self._rules:
            tokenised = chain.from_iterable(map(self._rules.tokenise, passages))
        if parse_words > self._words_parsed:
            if self._options.lang != "ru":
                raise GovorError(
                    "only raw Russian text can be parsed here: give the text as CoNLL-U from any parser. "
                    "--syntax needs no parser with --links or --pairs distant"
                )
            for parse in parse_russian(self._first_words(tokenised, parse_words), jobs):
                yield _linked(self._convert(parse.tokens), parse)
        for tokens in tokenised:
            yield Sentence(list(chain.from_iterable(self._convert(tokens))))

    def _first_words(self, sentences: Iterator[list[str]], limit: float) -> Iterator[list[str]]:
        while self._words_parsed < limit and (tokens := next(sentences, None)):
            words = sum(token[0].isalnum() for token in tokens)
            self._counts["words parsed"] += words
            self._words_parsed += words
            yield tokens

    def _from_conllu(self, parse: Parse) -> Sentence:
        # Alone, the number sign would pass for the class token.
        forms = ["#" if token == NUMBER and self._rules else token for token in parse.tokens]
        words: list[Sequence[str]] = [self.words_of(form) for form in forms]
        opened = []
        for position, token in enumerate(parse.tokens if self._rules else ()):
            if _BRACKET_DEPTH.get(token) == 1:
                opened.append(position)
            elif _BRACKET_DEPTH.get(token) == -1 and opened:
                start = opened.pop()
                words[start:position] = [()] * (position - start)
                self._counts["bracketed passages dropped"] += 1
        return _linked(words, parse)


def is_plain_file(path: str | Path) -> bool:
    """Not CoNLL-U, and not a pipe, which could not be read again after this look at it."""
    return Path(path).is_file() and not is_conllu(path, (line for _, line in read_lines(path)))


def _batches(passages: Iterable[str]) -> Iterator[list[str]]:
    batch, size = [], 0
    for passage in passages:
        batch.append(passage)
        if (size := size + len(passage)) >= _BLOCK_CHARACTERS:
            yield batch
            batch, size = [], 0
    yield batch


def _report(path: str | Path, counts: Counter[str]) -> None:
    if counts:
        logger.info("%s: %s", path, ", ".join(f"{count:,} {what}" for what, count in counts.items()))
    if not counts["sentences kept"]:
        raise InputError(path, NO_TEXT)


def _fields(line: str) -> list[str]:
    """Only spaces and tabs part the words of prepared text, as in an ARPA file."""
    return list(filter(None, line.replace("\t", " ").split(" ")))


def _linked(words: Sequence[Sequence[str]], parse: Parse) -> Sentence:
    """``words`` holds what each token became. Where that is several words, the nearest two are linked."""
    ends = list(accumulate(map(len, words)))
    links = set()
    for token, head in enumerate(parse.heads):
        left, right = sorted((token, head - 1))
        if head and words[left] and words[right] and ends[right] - len(words[right]) > ends[left]:
            links.add((ends[left] - 1, ends[right] - len(words[right])))
    return Sentence(list(chain.from_iterable(words)), sorted(links), parse, words)


def prepare_text(paths: Iterable[str | Path], options: TextOptions) -> Iterator[list[str]]:
    """Yield the words of each prepared sentence. A file that has none is an error."""
    preparer = Preparer(options)
    return (sentence.words for path in paths for sentence in preparer.sentences(path))
