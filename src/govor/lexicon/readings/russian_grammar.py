"""The forms of Russian numerals and of the nouns that go with them, and which form a context asks for.

Cases are num2words' letters: n, g, d, a, i and p. Genders are m, f and n, with p for the plural.
"""

import re
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from govor.lexicon.readings.spans import in_words

CASES = "ngdaip"
MONTHS = (
    "января", "февраля", "марта", "апреля", "мая", "июня", "июля", "августа", "сентября", "октября", "ноября",
    "декабря",
)  # fmt: skip


class Form(NamedTuple):
    case: str = "n"
    gender: str = "m"
    ordinal: bool = False


class Noun(NamedTuple):
    gender: str
    singular: dict[str, str]
    plural: dict[str, str]

    def forms(self) -> list[str]:
        return [*self.singular.values(), *self.plural.values()]

    def counted(self, number: int | None, case: str) -> str:
        """The form after a cardinal in this case. None stands for a fraction."""
        if number is None:
            return self.singular["g"]
        if number and number % 1000 == 0:
            return self.plural["g"]
        if last_digit(number) == 1:
            return self.singular[case]
        if case in "na":
            return self.singular["g"] if last_digit(number) in (2, 3, 4) else self.plural["g"]
        return self.plural[case]


def _nouns(gender: str, endings: str, stems: str) -> dict[str, Noun]:
    nouns = {}
    for stem in stems.split():
        forms = [re.sub("(?<=[гкхч])ы$", "и", stem + ending.strip("-")) for ending in endings.split()]
        singular, plural = dict(zip(CASES, forms[:6], strict=True)), dict(zip(CASES, forms[6:], strict=True))
        nouns[forms[0]] = Noun(gender, singular, plural)
    return nouns


NOUNS = (
    _nouns(
        "m",
        "- а у - ом е ы ов ам ы ами ах",
        "миллион миллиард триллион процент доллар фунт метр километр сантиметр миллиметр грамм килограмм "
        "миллиграмм литр миллилитр гектар градус час век класс курс квартал тур раунд сезон съезд том пункт "
        "город дом корпус проспект район параграф номер мегабайт гигабайт киловатт экземпляр созыв канал",
    )
    | _nouns("m", "- а у - ом у ы ов ам ы ами ах", "год")
    | _nouns("m", "- а у - ом е и ей ам и ами ах", "этаж")
    | _nouns("m", "ь я ю ь ём е и ей ям и ями ях", "рубл")
    | _nouns("m", "ень ня ню ень нём не ни ней ням ни нями нях", "д")
    | _nouns("m", "- а у - ом е ы - ам ы ами ах", "человек")
    | _nouns("m", "ок ка ку ок ком ке ки ков кам ки ками ках", "рисун переул посёл")
    | _nouns("m", "- - - - - - - - - - - -", "евро")
    | _nouns("f", "а ы е у ой е ы - ам ы ами ах", "минут секунд тонн штук глав квартир")
    | _nouns("f", "а ы е у ей е ы - ам ы ами ах", "тысяч улиц страниц таблиц")
    | _nouns("f", "йка йки йке йку йкой йке йки ек йкам йки йками йках", "копе")
    | _nouns("f", "ья ьи ье ью ьёй ье ьи ей ьям ьи ьями ьях", "стат")
    | _nouns("f", "ь и и ь ью и и ей ям и ями ях", "част област степен")
    | _nouns("n", "о а у о ом е а - ам а ами ах", "мест числ")
    | _nouns("n", "е я ю е ем и я й ям я ями ях", "столети тысячелети полугоди")
)
NOUN_OF = {form.replace("ё", "е"): noun for noun in NOUNS.values() for form in noun.forms()}

_GOVERNED = {
    word: case
    for case, words in {
        "g": "из от до для без около после более менее больше меньше свыше порядка против среди кроме у с со "
        "вместо из-за течение протяжении старше моложе младше выше ниже размере возрасте составе числе "
        "начала начале начало конца конце конец концу середине середины достиг достигла достигло достигли "
        "достигает достигать достигнет достигают достигал достигала достигало",
        "d": "к ко благодаря согласно равен равна равно равны",
        "i": "между над перед",
        "p": "о об при",
        "a": "в во на за через по про под спустя составляет составил составила составило составит",
    }.items()
    for word in words.split()
}
_NOT_NOUN = re.compile(
    r"и|а|но|или|не|же|уже|ещ[её]|это|что|как|там|[нвс]ам|он[аио]?|его|их|был[аио]?|\w+(?:[аиыябгкзс]ли|ся)"
)
_ADJECTIVE_FORMS = {
    ending: Form(case, gender, ordinal=True)
    for ending, (case, gender) in {
        "ый": ("n", "m"), "ий": ("n", "m"), "ого": ("g", "m"), "ому": ("d", "m"), "ым": ("i", "m"),
        "ом": ("p", "m"), "ая": ("n", "f"), "ой": ("g", "f"), "ую": ("a", "f"), "ое": ("n", "n"),
        "ые": ("n", "p"), "ие": ("n", "p"), "ых": ("g", "p"), "их": ("g", "p"),
    }.items()
}  # fmt: skip
_ADJECTIVE = re.compile(r"\w{2,}(?:[ыи][хем]|ая|ую|ого|[ынк]й)")


def last_digit(number: int) -> int:
    """The digit that a noun agrees with: 0 for eleven to nineteen."""
    return 0 if 11 <= number % 100 <= 19 else number % 10


def governed_case(word: str) -> str | None:
    return _GOVERNED.get(word)


def numeral(number: int, form: Form) -> str:
    kind = "ordinal" if form.ordinal else "cardinal"
    plural = form.gender == "p"
    gender = "m" if plural else form.gender
    words = in_words(number, "ru", to=kind, case=form.case, gender=gender, plural=plural, animate=False)
    return re.sub(r"^одн\w+ (?=тысяч)", "", words)


@lru_cache(maxsize=4096)
def all_numerals(number: int, ordinal: bool) -> tuple[str, ...]:
    forms = product(CASES, "mfnp" if ordinal else "mfn")
    readings = [numeral(number, Form(case, gender, ordinal)) for case, gender in forms]
    if 1000 <= number < 2000:
        readings.append(f"одна {readings[0]}")
    if 10**6 <= number < 2 * 10**6 or 10**9 <= number < 2 * 10**9:
        readings += [reading.split(" ", 1)[-1] for reading in readings]
    return tuple(dict.fromkeys(readings))


def ordinal_form(governor: str, word: str) -> Form | None:
    """The ordinal that agrees with this word. None unless it is an adjective or one of ``NOUNS``."""
    if noun := NOUN_OF.get(word):
        preferred = "p" if governor in ("в", "во", "на") else governed_case(governor) or "n"
        for forms in noun.singular, noun.plural:
            for case in preferred + CASES:
                if forms[case].replace("ё", "е") == word:
                    return Form(case, noun.gender, ordinal=True)
    return _ADJECTIVE_FORMS.get(word[-3:]) or _ADJECTIVE_FORMS.get(word[-2:])


def form_after_name(name: str) -> Form:
    """The ordinal of a monarch: Петра I, Екатерине II."""
    if re.match("екатерин|елизавет|анн|мари|виктори|изабелл|маргрет", name):
        return Form({"а": "n", "я": "n", "у": "a", "ю": "a"}.get(name[-1], "g"), "f", ordinal=True)
    case = (
        "i" if name[-2:] in ("ом", "ем") else {"а": "g", "я": "g", "у": "d", "ю": "d", "е": "p"}.get(name[-1])
    )
    return Form(case or "n", ordinal=True)


def counted_word(words: list[str]) -> str:
    """The noun that these words, which follow a number, open with; empty if they seem to have none."""
    for word in words[:3]:
        if not re.fullmatch("[а-яё-]+", word) or word in _GOVERNED or _NOT_NOUN.fullmatch(word):
            break
        if word in NOUN_OF or not _ADJECTIVE.fullmatch(word):
            return word
    return ""


def is_counted_plural(word: str) -> bool:
    """Whether this looks like a genitive plural, as after пять."""
    if noun := NOUN_OF.get(word):
        return word == noun.plural["g"] != noun.singular["n"] or word == "человек"
    return bool(re.fullmatch(r"\w+(?:[ое]в|ей|ий)|лет|стран|недель|женщин|мужчин|книг|машин|единиц", word))


def cardinal_form(number: int, governor: str, word: str) -> Form:
    """The likeliest form of a cardinal between the word that may govern it and the noun that it counts."""
    digit, noun = last_digit(number), NOUN_OF.get(word)
    case = governed_case(governor) or ("g" if re.search(r"(?:[ае]ни[еяию]|нием|ци[яию])$", governor) else "n")
    if digit == 1 and word:
        return _form_of_one(case, governor, word)
    if re.search("[аяыиь]ми$", word):
        case = "i"
    elif re.search("[ая]х$", word):
        case = "p"
    elif re.search("[ая]м$", word):
        case = "d"
    elif digit in (2, 3, 4) and is_counted_plural(word):
        case = "g"
    elif digit in (2, 3, 4) and re.search("[аяыи]$", word):
        case = "n"
    return Form(case, noun.gender if noun else "f" if word[-1:] in ("ы", "и") else "m")


def _form_of_one(case: str, governor: str, word: str) -> Form:
    if word in NOUN_OF and (form := ordinal_form(governor, word)):
        return Form(case if word == "евро" else form.case, form.gender)
    if word[-1] in "ая":
        return Form("g") if case == "g" else Form("n", "f")
    if word[-1] in "ую":
        return Form("d") if case == "d" else Form("a", "f")
    if word[-1] in "ыи":
        return Form("g", "f")
    if word[-1] == "е" and not word.endswith("ие") and governor in ("в", "на", "о", "при"):
        return Form("p")
    if word[-2:] in ("ом", "ем", "ой"):
        return Form("i", "f" if word[-1] == "й" else "m")
    return Form("n", "n" if word[-1] in "ое" else "m")
