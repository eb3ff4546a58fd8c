"""Reading Latin letters in Russian and Cyrillic ones in English, and naming the letters of both."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache

from govor.lexicon.language import load_language

_LATIN = "abcdefghijklmnopqrstuvwxyz"
_ENGLISH_NAMES = (
    "ay,bee,see,dee,ee,eff,gee,aitch,eye,jay,kay,el,em,en,oh,pee,cue,are,ess,tee,you,vee,"
    "double you,ex,why,zee"
)
_LATIN_NAMES_IN_RUSSIAN = (
    "эй,би,си,ди,и,эф,джи,эйч,ай,джей,кей,эл,эм,эн,оу,пи,кью,ар,эс,ти,ю,ви,дабл ю,экс,уай,зет"
)


def _rewriter(table: str) -> Callable[[str], str]:
    """From ``pattern:letters`` pairs. At each place the first pattern that fits is replaced."""
    patterns, outputs = zip(*(pair.rsplit(":", 1) for pair in table.split()), strict=True)
    pattern = re.compile("|".join(f"({pattern})" for pattern in patterns))
    return lambda word: pattern.sub(lambda match: outputs[(match.lastindex or 1) - 1], word)


_LETTER_FOR_LETTER = (
    r"shch:щ sch:ш tch:ч sh:ш ch:ч zh:ж kh:х ph:ф th:т ck:к qu:кв ts:ц ya:я yu:ю c(?=[eiy]):с ^e:э "
    r"(?<=[aeiou])[iy]:й ^y(?=[aeiou]):й a:а b:б c:к d:д e:е f:ф g:г h:х i:и j:дж k:к l:л m:м n:н o:о p:п "
    r"q:к r:р s:с t:т u:у v:в w:в x:кс y:и z:з"
)
_BEFORE_SILENT_E = r"(?=[^aeiouyrwx]e$)"
_AS_IN_ENGLISH = (
    rf"tion:шн igh:ай oo:у ee:и ea:и ou:ау ow$:оу a[iy]:ей wh:в ew:ью ^i$:ай i{_BEFORE_SILENT_E}:ай "
    rf"a{_BEFORE_SILENT_E}:ей (?<=[bcdfkmnpstv])u{_BEFORE_SILENT_E}:ью you:ю (?<=[aeiouy][^aeiouy])e$: "
    r"(?<=[^aeiouy]l)e$: u(?=[^aeiouy]{2}|[^aeiouy]$):а ^a(?=[^aeiouy]{2}):э g(?=e$):дж (?<=f)y$:ай "
)
_CYRILLIC = (
    "а:a б:b в:v г:g д:d ^е:ye е:e ё:yo ж:zh з:z ий$:y и:i й:y к:k л:l м:m н:n о:o п:p р:r с:s т:t у:u ф:f "
    "х:kh ц:ts ч:ch ш:sh щ:shch ъ: ы:y ь: э:e ю:yu я:ya"
)


@cache
def _rewriters(lang: str) -> list[Callable[[str], str]]:
    tables = [_LETTER_FOR_LETTER, _AS_IN_ENGLISH + _LETTER_FOR_LETTER] if lang == "ru" else [_CYRILLIC]
    return list(map(_rewriter, tables))


def is_foreign(word: str, lang: str) -> bool:
    """Whether it has Latin letters in Russian, or Cyrillic ones in English."""
    return bool(re.search("[A-Za-z]" if lang == "ru" else "[А-яЁё]", word))


def transliterations(word: str, lang: str) -> list[str]:
    """A foreign word in the language's own letters. Russian reads it letter for letter, or as English.

    >>> transliterations("Google", "ru"), transliterations("Сбербанк", "en")
    (['гоогле', 'гугл'], ['sberbank'])
    """
    word = word.lower()
    if lang == "ru":
        word = re.sub(r"(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", word))
    word = unicodedata.normalize("NFC", word)
    return list(dict.fromkeys(rewrite(word) for rewrite in _rewriters(lang)))


@cache
def letter_names(lang: str) -> dict[str, str]:
    """How each lower-case letter is called, in the language's own spelling."""
    if lang != "ru":
        return dict(zip(_LATIN, _ENGLISH_NAMES.split(","), strict=True))
    own = {letter: name.replace("+", "") for letter, name in load_language("ru").letter_names.items()}
    return own | dict(zip(_LATIN, _LATIN_NAMES_IN_RUSSIAN.split(","), strict=True))
