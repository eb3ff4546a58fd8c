"""Letting ``21``, ``twenty-one`` and ``twenty one`` count as the same, in English and Russian.

Digits become a choice of the ways to say them. Words are only split at their hyphens, so a wrong ending
is still an error where both sides spell the number out.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import product

from govor.scoring.alternatives import Choice, Pattern

_NUMBER = {
    "en": re.compile(
        r"(?P<before>[^\w$€£]*)(?P<currency>[$€£]?)(?P<whole>[0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)"
        r"(?:\.(?P<fraction>[0-9]+)|:(?P<minutes>[0-9]{2})|(?P<ending>st|nd|rd|th|'?s))?(?P<percent>%?)(?P<after>\W*)"
    ),
    "ru": re.compile(
        r"(?P<before>\W*)(?P<whole>[0-9]+)"
        r"(?:[.,](?P<fraction>[0-9]+)|:(?P<minutes>[0-9]{2})|-(?P<ending>[аеиоуыя]?[гмт]?[еийюяохму]))?(?P<percent>%?)(?P<after>\W*)"
    ),
}
_PERCENT = {
    "en": ("percent", "per cent"),
    "ru": ("процентов", "процента", "процент", "процентам", "процентах", "процентами"),
}
_CURRENCIES = {"$": "dollar", "€": "euro", "£": "pound"}
_LONGEST_NUMBER = 15  # digits; a longer one is read one digit at a time
_CASES = "ngdaip"


def language_of(words: Iterable[str]) -> str:
    """By the script of most letters."""
    text = "".join(words).lower()
    return "ru" if len(re.findall("[а-яё]", text)) > len(re.findall("[a-z]", text)) else "en"


def with_numbers_as_choices(words: Sequence[str], lang: str) -> Pattern:
    """The words, with a choice of readings in the place of each number in digits.

    >>> from govor.scoring.alternatives import first_reading
    >>> first_reading(with_numbers_as_choices(["21", "twenty-one", "well-known"], "en"))
    ('twenty', 'one', 'twenty', 'one', 'well-known')
    """
    pattern: list[str | Choice] = []
    parts = [part for word in words for part in _split_at_hyphens(word, lang)]
    place = 0
    while place < len(parts):
        # Russian parts the thousands with spaces, but `5 300` may as well be two numbers.
        grouped = lang == "ru" and re.match(
            r"[0-9]{1,3}( [0-9]{3}\b[^\w ]*(?= |$))+", " ".join(parts[place : place + 5])
        )
        run = grouped[0].split() if grouped else [parts[place]]
        apart = tuple(_choice(part, lang) for part in run)
        pattern += [Choice(((_choice("".join(run), lang),), apart))] if grouped else apart
        place += len(run)
    return tuple(pattern)


def _split_at_hyphens(word: str, lang: str) -> list[str]:
    parts = [part for part in re.split("[-‐‑–]", word) if part]
    if len(parts) < 2 or _NUMBER[lang].fullmatch(word):
        return [word]
    is_number = (
        _NUMBER[lang].fullmatch(part) or re.sub(r"\W", "", part.lower()) in _number_words(lang)
        for part in parts
    )
    return parts if any(is_number) else [word]


@lru_cache(maxsize=4096)
def _choice(word: str, lang: str) -> str | Choice:
    if word == "%":
        return Choice(tuple(tuple(each.split()) for each in _PERCENT[lang]))
    if not (match := _NUMBER[lang].fullmatch(word)):
        return word
    whole = match["whole"].replace(",", "")
    if max(len(whole), len(match["fraction"] or "")) > _LONGEST_NUMBER:
        texts = [_digit_by_digit(whole + (match["fraction"] or ""), lang)] if len(word) < 100 else []
    elif match["minutes"]:
        texts = _times(int(whole), match["minutes"], lang)
    elif lang == "en":
        texts = _english(whole, match["fraction"], match["ending"], match["currency"])
    else:
        texts = _russian(whole, match["fraction"], match["ending"])
    if match["percent"]:
        texts = [f"{number} {name}" for number, name in product(texts, _PERCENT[lang])]
    texts += [text.replace("ё", "е") for text in texts]
    readings = (tuple(f"{match['before']}{text}{match['after']}".split()) for text in texts)
    return Choice(tuple(dict.fromkeys(readings))) if texts else word


def _spelt(number: int | str, lang: str, **form: object) -> str:
    from num2words import num2words  # slow to import

    return " ".join(re.sub("[-,]", " ", num2words(number, lang=lang, **form)).split())


def _digit_by_digit(digits: str, lang: str) -> str:
    return " ".join(_spelt(int(digit), lang) for digit in digits)


def _times(hours: int, minutes: str, lang: str) -> list[str]:
    texts = [_digit_by_digit(minutes, lang) if minutes[0] == "0" else _spelt(int(minutes), lang)]
    if lang == "en":
        texts = ["o'clock", ""] if minutes == "00" else [texts[0].replace("zero", "oh"), *texts]
    return [f"{_spelt(hours, lang)} {text}".strip() for text in texts]


def _english(whole: str, fraction: str | None, ending: str | None, currency: str) -> list[str]:
    number = int(whole)
    text = _spelt(number, "en", to="ordinal" if ending and ending[-1] != "s" else "cardinal")
    texts = [text.replace(" and ", " "), text]
    texts += [re.sub("^one (?=hundred|thousand|[mb]illion)", "a ", each) for each in texts]
    if 100 < number < 10_000 and not fraction and (not ending or ending[-1] == "s"):  # as years are said
        hundreds, rest = divmod(number, 100)
        tails = [f"{'oh ' * (rest < 10)}{_spelt(rest, 'en')}"] if rest else []
        tails += [f"hundred{joint}{_spelt(rest, 'en')}" for joint in (" ", " and ")] if rest else ["hundred"]
        texts += [f"{_spelt(hundreds, 'en')} {tail}" for tail in tails]
    if ending and ending[-1] == "s":
        return [re.sub("y$", "ie", each) + "s" for each in texts]
    if fraction:
        texts = [f"{each} point {_digit_by_digit(fraction, 'en')}" for each in texts]
        texts += [each.removeprefix("zero ") for each in texts]
    elif not ending:
        texts.insert(0 if whole[0] == "0" else len(texts), _digit_by_digit(whole, "en"))
    texts += [each.replace("zero", "oh") for each in texts]
    if not currency:
        return texts
    unit = _CURRENCIES[currency] + "s" * (number != 1)
    texts = [f"{each} {unit}" for each in texts]
    if fraction and len(fraction) == 2:
        cents = f"{_spelt(int(fraction), 'en')} {'pence' if currency == '£' else 'cents'}"
        texts += [f"{_spelt(number, 'en')} {unit}{joint}{cents}" for joint in (" and ", " ")]
    return texts


def _russian(whole: str, fraction: str | None, ending: str | None) -> list[str]:
    """Bare digits stand for any case and gender, and for an ordinal too, as in ``5 мая``."""
    number = int(whole)
    if fraction:
        tail = _digit_by_digit(fraction, "ru") if fraction[0] == "0" else _spelt(int(fraction), "ru")
        texts = [_spelt(f"{number}.{fraction}", "ru")]
        texts += [f"{_spelt(number, 'ru')} {joint} {tail}" for joint in ("и", "запятая", "точка")]
        halves = ["полтора", "полторы"] if number == 1 else [f"{_spelt(number, 'ru')} с половиной"]
        return texts + halves * (fraction == "5")
    texts = _russian_forms(number)
    texts += [re.sub(r"^одн?\w+ (?=тысяч|милли)", "", each) for each in texts]
    if ending:
        return [each for each in texts if each.endswith(ending)] or texts
    return (
        [_digit_by_digit(whole, "ru"), *texts] if whole[0] == "0" else [*texts, _digit_by_digit(whole, "ru")]
    )


def _russian_forms(number: int) -> list[str]:
    forms = (
        _spelt(number, "ru", to=kind, case=case, gender=gender, plural=plural, animate=False)
        for kind, case in product(("cardinal", "ordinal"), _CASES)
        for gender, plural in (("m", False), ("f", False), ("n", False), ("m", kind == "ordinal"))
    )
    return list(dict.fromkeys(forms))


@cache
def _number_words(lang: str) -> frozenset[str]:
    numbers = [*range(20), *range(20, 100, 10), *range(100, 1000, 100), 10**3, 10**6, 10**9]
    if lang == "ru":
        texts = [text for number in numbers for text in _russian_forms(number)]
    else:
        texts = [_spelt(number, "en", to=kind) for number in numbers for kind in ("cardinal", "ordinal")]
    return frozenset(word for text in texts for word in f"{text} {text.replace('ё', 'е')}".split())
