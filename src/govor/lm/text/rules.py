"""The published rules of text preparation, for one language."""

import re
from collections import Counter

from govor.errors import GovorError
from govor.lexicon.readings.reader import find_spans, with_readings
from govor.lexicon.readings.spans import CAPITAL, roman_value
from govor.lm.options import LANGUAGES
from govor.lm.text.segmentation import split_sentences

NUMBER, WEB_ADDRESS, EMAIL_ADDRESS = "№", "<>", "<@>"

_SYMBOL = "<(?:@|unk|UNK|/?s)?>"
_DIGIT_GROUPS = r"\d+(?:[-–.,\s]\d+)*"
_ORDINAL_MARKS = {
    "ru": r"-(?:[оеы]?(?:го|му|ми|й|м|х|е)|а?я|у?ю|ти)\b",
    "en": r"(?:st|nd|rd|th)\b",
    "uz": r"-(?=[^\W\d_])",
}
_AFTER_STOP = re.compile(r"[.!?…]\W*\s\W*$")
_LETTERS = r"[^\W\d_]+"
_APOSTROPHES = "'’‘`´ʻʼ"
# Soft hyphens, joiners and stress marks go; precomposed stressed vowels and typographic hyphens turn plain.
_PLAIN = dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u0300\u0301", "")
_PLAIN |= {"ѐ": "е", "ѝ": "и", "\u2010": "-", "\u2011": "-"}
_NOT_PLAIN = re.compile(f"[{''.join(_PLAIN)}]")
_EMAIL = re.compile(r"(?<![\w.+-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+")
_WEB = re.compile(
    r"(?:\b(?:https?|ftp)://|\bwww\.|(?<![\w.-])[\w.-]+\.(?=(?:com|org|net|edu|gov|info|ru|uz|рф)\b))"
    r"""[^\s<>()\[\]]*[^\s<>()\[\].,;:!?"'»”]""",
)
_WEB_HINT = re.compile(r"://|\.[a-zр]")
_BRACKETED = re.compile(rf"\([^()]*\)|\[[^\[\]]*\]|\{{[^{{}}]*\}}|(?!{_SYMBOL})<(?!\s)[^<>]*>")
_DEEPEST_BRACKETS = 10
_NOT_PREPARED = re.compile(rf"[\d.,:;!?#]|{CAPITAL}[a-zа-я]")
_NUMBER_WORDS = {"ru": "номер", "en": "number", "uz": "raqam"}


class Rules:
    """Works in two steps, so that a parser can see case and punctuation: ``tokenise``, then ``word``.

    Prepared text passes through unchanged. ``changes`` counts what the first step replaced or dropped.
    """

    def __init__(self, lang: str, spell: bool = False) -> None:
        if lang not in LANGUAGES:
            raise GovorError(f"text can be prepared in {', '.join(LANGUAGES)}, but not in '{lang}'")
        self.lang, self._spell = lang, spell
        self.changes: Counter[str] = Counter()
        word = rf"{_LETTERS}(?:[-{_APOSTROPHES}]{_LETTERS})*"
        if lang == "uz":
            word += rf"(?:(?<=[gG])[{_APOSTROPHES}])?"
        self._token = re.compile(rf"{word}|{_DIGIT_GROUPS}(?:{_ORDINAL_MARKS[lang]})?|{_SYMBOL}|\.+|-+|\S")

    def tokenise(self, paragraph: str) -> list[list[str]]:
        """The sentences of a paragraph, each as words, numbers and punctuation marks."""
        text = _NOT_PLAIN.sub(lambda match: _PLAIN[match[0]], paragraph)
        sentences = split_sentences(self._as_said(self._without_brackets(self._with_addresses(text))))
        return [tokens for sentence in sentences if (tokens := self._token.findall(sentence))]

    def word(self, token: str) -> str | None:
        """What a token becomes in the prepared text; None for punctuation."""
        is_roman = roman_value(token) and (self.lang != "en" or len(token) > 1)
        if token[0].isdecimal() or token == NUMBER or is_roman:
            return NUMBER
        if token in (WEB_ADDRESS, EMAIL_ADDRESS, "<unk>", "<UNK>"):
            return token
        token = token.strip("ʻʼ") if self.lang != "uz" else token.lstrip("ʻʼ")
        if not token[:1].isalpha():
            return None
        if self.lang == "uz":
            token = re.sub("(?<=[oOgG])ʼ", "ʻ", re.sub(f"[{_APOSTROPHES}]", "ʼ", token))
        else:
            token = re.sub(f"[{_APOSTROPHES}]", "'", token)
        is_acronym = token.isupper() and sum(letter.isupper() for letter in token) > 1
        return token if is_acronym else token.lower()

    def _with_addresses(self, text: str) -> str:
        if "@" in text:
            text, found = _EMAIL.subn(f" {EMAIL_ADDRESS} ", text)
            self.changes["e-mail addresses replaced"] += found
        if _WEB_HINT.search(text):
            text, found = _WEB.subn(f" {WEB_ADDRESS} ", text)
            self.changes["web addresses replaced"] += found
        return text

    def _without_brackets(self, text: str) -> str:
        for _ in range(_DEEPEST_BRACKETS if re.search(r"[(\[{<]", text) else 0):
            text, found = _BRACKETED.subn(" ", text)
            if not found:
                break
            self.changes["bracketed passages dropped"] += found
        return text

    def _as_said(self, text: str) -> str:
        """With abbreviations in words, and numbers too if they are to be spelled out."""
        is_raw = ("№" in text or "#" in text) and _NOT_PREPARED.search(text)
        chosen = []
        for span in find_spans(text, self.lang):
            reading = span.readings[0]
            if not span.is_number:
                self.changes["abbreviations expanded"] += 1
            elif self._spell:
                self.changes["numbers spelled out"] += 1
                # A digit after a stop opens a sentence, and so must its words.
                if _AFTER_STOP.search(text[max(0, span.start - 10) : span.start]) and not text.islower():
                    reading = reading.capitalize()
            else:
                continue
            chosen.append((span, reading))
        text = with_readings(text, chosen)
        # With no digits, capitals or punctuation about, № is the class token of prepared text.
        if is_raw:
            cyrillic_uzbek = self.lang == "uz" and re.search("[а-я]", text)
            word = "рақам" if cyrillic_uzbek else _NUMBER_WORDS[self.lang]
            text, signs = re.subn("[№#]+", f" {word} ", text)
            self.changes["abbreviations expanded"] += signs
        return text
