"""Russian numbers, dates, times, money, units and abbreviations."""

import re
from itertools import product
from typing import NamedTuple

from govor.lexicon.readings import russian_grammar as grammar
from govor.lexicon.readings.russian_grammar import CASES, MONTHS, NOUN_OF, NOUNS, Form, all_numerals, numeral
from govor.lexicon.readings.spans import (
    FRACTION,
    LONGEST_NUMBER,
    ROMAN,
    TIME,
    Rule,
    Span,
    abbreviation_span,
    any_of,
    digit_by_digit,
    fraction_parts,
    key_of,
    number_span,
    roman_value,
    sign,
)

# Bars part the readings, and one of ``NOUNS`` stands for all its forms.
# These lead into the next word, so their point never ends a sentence.
_LEADING = {
    "т. е.": "то есть", "т. к.": "так как", "т. о.": "таким образом", "в т. ч.": "в том числе",
    "т. н.": "так называемый|так называемая|так называемое|так называемые|так называемого|так называемой|"
    "так называемых", "напр.": "например", "см.": "смотри|смотрите", "ср.": "сравни", "ул.": "улица",
    "проф.": "профессор|профессора|профессору|профессором",
    "акад.": "академик|академика|академику|академиком",
    "тов.": "товарищ|товарища|товарищу|товарищем", "г-н": "господин", "г-на": "господина",
    "г-ну": "господину",
    "г-ном": "господином", "г-жа": "госпожа", "г-жи": "госпожи", "г-же": "госпоже", "г-жу": "госпожу",
    "г-жой": "госпожой", "д-р": "доктор", "стр.": "страница", "просп.": "проспект", "пр-т": "проспект",
    "р-н": "район", "табл.": "таблица", "и. о.": "исполняющий обязанности|и о",
}  # fmt: skip
_CLOSING = {
    "т. д.": "так далее|тэ дэ", "т. п.": "тому подобное|тэ пэ", "и др.": "и другие|и других|и другое",
    "и пр.": "и прочее|и прочие", "н. э.": "нашей эры", "обл.": "область", "гг.": "годы|год",
    "кг": "килограммов|килограмм", "км": "километров|километр", "см": "сантиметров|сантиметр",
    "тыс.": "тысяч|тысяча", "млн": "миллионов|миллион", "млрд": "миллиардов|миллиард", "руб.": "рублей|рубль",
    "коп.": "копеек|копейка",
}  # fmt: skip
_BEFORE_NUMBER = {
    "д.": "дом", "кв.": "квартира", "корп.": "корпус", "с.": "страница", "ст.": "статья", "п.": "пункт",
    "ч.": "часть", "т.": "том", "гл.": "глава", "рис.": "рисунок", "тел.": "телефон", "ок.": "около",
    "No.": "номер", "N": "номер",
}  # fmt: skip
_BEFORE_NAME = {"г.": "город|господин", "пер.": "переулок|перевод", "пос.": "посёлок"}
_SCALES = {"тыс": "тысяча", "млн": "миллион", "млрд": "миллиард", "трлн": "триллион"}
_CURRENCIES = {"$": "доллар", "€": "евро", "£": "фунт", "₽": "рубль"}
_UNITS = _SCALES | _CURRENCIES | {
    "руб": "рубль", "р.": "рубль", "коп": "копейка", "долл": "доллар", "%": "процент", "кг": "килограмм",
    "г": "грамм", "мг": "миллиграмм", "т": "тонна", "км": "километр", "м": "метр", "см": "сантиметр",
    "мм": "миллиметр", "л": "литр", "мл": "миллилитр", "га": "гектар", "ч": "час", "мин": "минута",
    "сек": "секунда", "шт": "штука", "чел": "человек", "экз": "экземпляр", "стр.": "страница",
    "км/ч": "километр в час", "м/с": "метр в секунду", "°": "градус", "°C": "градус цельсия",
    "°С": "градус цельсия", "Мб": "мегабайт", "МБ": "мегабайт", "Гб": "гигабайт", "ГБ": "гигабайт",
    "кВт": "киловатт", "кв. м": "квадратный метр", "м²": "квадратный метр", "кв. км": "квадратный километр",
    "км²": "квадратный километр", "куб. м": "кубический метр", "м³": "кубический метр",
}  # fmt: skip
_PERIODS = {"г": "год", "гг": "год", "в.": "век", "вв": "век"}

_READINGS = {
    key_of(short): said for short, said in (_CLOSING | _LEADING | _BEFORE_NUMBER | _BEFORE_NAME).items()
}
_UNIT_NAMES = {key_of(short): name for short, name in _UNITS.items()}
_UNIT = re.compile(rf"\s?(?!т\. ?[едкнп]\.)({any_of(_UNITS)})(?!\d)")
_PERIOD = re.compile(rf"\s?(г\. ?г\.|{any_of(_PERIODS)})")
_SCALE_WORD = re.compile(r"\s(?:тысяч|миллион|миллиард|триллион)[а-я]*")
_WHOLE = r"(?P<whole>[1-9]\d{0,2}(?:\s\d{3}){1,3}(?!\d)|\d{1,12}(?!\d))"
_AMOUNT = rf"{_WHOLE}(?:(?P<mark>[.,])(?P<fraction>\d{{1,6}})(?![.,]?\d))?"
_ANY_NUMBER = r"(?:\d+(?:,\d+)?|\b[IVX]+\b)(?:-[а-я]{1,3}\b)?"
_EARLIER_IN_LIST = re.compile(rf"(?:{_ANY_NUMBER}(?: ?[-–—] ?| и | или ))+$")
_LATER_IN_LIST = re.compile(rf"(?:(?: ?[-–—] ?| и | или | по | до | на ){_ANY_NUMBER}){{0,3}}")
_MONTH_NAME = re.compile(
    r"(?:январ|феврал|март|апрел|ма|июн|июл|август|сентябр|октябр|ноябр|декабр)[ьяеюйау]?"
)
_CONTEXT = 50  # characters


class _Context(NamedTuple):
    """What stands around a number. The members of a range, such as ``5-7``, share theirs."""

    governor: str
    """The word just before, in lower case; empty if a mark is there."""
    following: list[str]
    end: int
    """Where the range ends."""

    @staticmethod
    def of(match: re.Match[str]) -> "_Context":
        text = match.string
        before = _EARLIER_IN_LIST.sub("", text[max(0, match.start() - _CONTEXT) : match.start()])
        governor = re.search(r"([\w-]+)\s+[-−+]?$", before)
        later = _LATER_IN_LIST.match(text, match.end())
        end = later.end() if later else match.end()
        following = re.findall(r"[\w-]+|\S", text[end : end + _CONTEXT].lower().replace("ё", "е"))
        return _Context(governor[1].lower() if governor else "", following or [""], end)

    @property
    def case(self) -> str:
        return grammar.governed_case(self.governor) or "n"

    @property
    def case_of_time(self) -> str:
        """The case of a year or a century that has no noun in full to show it."""
        if self.governor in ("в", "во"):
            return "p"
        return grammar.governed_case(self.governor) or ("g" if self.governor else "n")


def _forms_of(name: str) -> list[str]:
    return NOUNS[name].forms() if name in NOUNS else [name]


def _unit_readings(name: str, number: int | None, case: str) -> list[str]:
    """The unit as it is said after this number, and then its other forms."""
    words = name.split()
    adjective = words.pop(0)[:-1] if words[0] not in NOUNS else ""  # квадратны-, кубически-
    noun, rest = NOUNS[words[0]], " ".join(words[1:])
    forms = [noun.counted(number, case), *noun.forms()]
    if adjective:
        return [f"{adjective}{'й' if form == words[0] else 'х'} {form}" for form in forms]
    return [f"{form} {tail}" for tail in (rest, "") for form in forms]


def _units(text: str, place: int, number: int | None, case: str) -> list[Span]:
    """The abbreviations and signs after a cardinal, as in ``2 тыс. руб.``"""
    spans = []
    if scale := _SCALE_WORD.match(text, place):
        place, number = scale.end(), 1000
    while unit := _UNIT.match(text, place):
        name = _UNIT_NAMES[key_of(unit[1])]
        spans.append(abbreviation_span(text, *unit.span(1), _unit_readings(name, number, case), True))
        if name not in _SCALES.values():
            break
        place, number = unit.end(), 1000
    return spans


def _periods(match: re.Match[str], case: str, plural: bool = False) -> list[Span]:
    """The ``г.`` or ``вв.`` after an ordinal."""
    if not (period := _PERIOD.match(match.string, match.end())):
        return []
    noun = NOUNS["год" if period[1][0] == "г" else "век"]
    forms = noun.plural if plural or len(key_of(period[1])) > 1 else noun.singular
    return [abbreviation_span(match.string, *period.span(1), [forms[case], *noun.forms(), ""], True)]


def _form_if_ordinal(number: int, context: _Context, text: str) -> Form | None:
    """The form of bare digits that are a day, a year, a century or the like."""
    word, is_year = context.following[0], 1000 < number < 2100
    if 1 <= number <= 31 and word in MONTHS:
        case = context.case
        return Form(case if case != "n" and context.governor not in ("в", "во") else "g", "n", ordinal=True)
    period = _PERIOD.match(text, context.end)
    if period and (is_year or period[1] not in ("г", "г.") or (period[1] == "г." and context.governor)):
        is_weight = not is_year and period[1] == "г." and context.governor not in ("в", "с", "к", *MONTHS)
        return None if is_weight else Form(context.case_of_time, ordinal=True)
    if noun := NOUN_OF.get(word):
        counts = word in (noun.counted(number, case).replace("ё", "е") for case in CASES)
        if noun is NOUNS["год"]:
            counts &= not is_year and number != 2000 and word != "году" and context.governor not in MONTHS
        elif noun is NOUNS["век"] or word in ("место", "месте", "классе", "квартале", "этаже"):
            counts &= word in noun.plural.values() and word != "века"
        if not counts and word not in ("человек", "грамм", "килограмм") and word != noun.plural["g"]:
            return grammar.ordinal_form(context.governor, word)
        if not counts and word == "годов":
            return Form("g", ordinal=True)
        return None
    if grammar.last_digit(number) != 1 and not is_year and re.fullmatch(r"\w{3,}(?:ая|[нк]ого|[нк]ом)", word):
        return grammar.ordinal_form(context.governor, word)
    counted = grammar.counted_word(context.following)
    if not is_year or _UNIT.match(text, context.end) or grammar.is_counted_plural(counted):
        return None
    is_dated = _MONTH_NAME.fullmatch(context.governor) or context.case != "n"
    return Form(context.case_of_time if is_dated else "n", ordinal=True)


def _cardinal_form(number: int, context: _Context, text: str) -> Form:
    if unit := _UNIT.match(text, context.end):
        noun = next(NOUNS[word] for word in _UNIT_NAMES[key_of(unit[1])].split() if word in NOUNS)
        return grammar.cardinal_form(number, context.governor, "")._replace(gender=noun.gender)
    return grammar.cardinal_form(number, context.governor, grammar.counted_word(context.following))


def _fractions(whole: int, digits: str, case: str, gender: str) -> list[str]:
    def said(case: str) -> str:
        parts = [(whole, "цел"), (int(digits), numeral(10 ** len(digits), Form(ordinal=True))[:-2])]
        words = []
        for number, stem in parts:
            singular = {"n": "ая", "a": "ую"}.get(case, "ой")
            ending = singular if grammar.last_digit(number) == 1 else {"d": "ым", "i": "ыми"}.get(case, "ых")
            words.append(f"{numeral(number, Form(case, 'f'))} {stem}{ending}")
        return " ".join(words)

    readings = [said(other) for other in case + CASES]
    readings += [re.sub(r"(цел\w+) ", r"\1 и ", readings[0])]
    for other in dict.fromkeys(case + "ng"):
        head = numeral(whole, Form(other, gender))
        tail = digit_by_digit(digits, "ru") if int(digits[0]) == 0 else numeral(int(digits), Form(other))
        readings += [f"{head} {joint} {tail}" for joint in ("и", "", "запятая", "точка")]
        if digits == "5":
            readings += ["полтора", "полторы", "полутора"] if whole == 1 else [f"{head} с половиной"]
    return readings


def _amount(match: re.Match[str], context: _Context) -> tuple[list[str], int | None, str]:
    """The readings of a cardinal or a decimal fraction, the number that a unit agrees with, and its case."""
    whole = int("".join(match["whole"].split()))
    form = _cardinal_form(whole, context, match.string)
    if match["fraction"]:
        return _fractions(whole, match["fraction"], context.case, form.gender), None, context.case
    return [numeral(whole, form), *all_numerals(whole, ordinal=False)], whole, form.case


def _number(match: re.Match[str]) -> list[Span]:
    text, context, digits = match.string, _Context.of(match), match["whole"]
    plain = digits.isdecimal() and not match["fraction"]
    is_in_name = re.fullmatch(r"[^\W\d]-", text[max(0, match.start() - 2) : match.start()])  # Сочи-2014
    if plain and not is_in_name and (form := _form_if_ordinal(int(digits), context, text)):
        readings = [numeral(int(digits), form), *all_numerals(int(digits), ordinal=True)]
        if context.following[0] not in MONTHS and not _PERIOD.match(text, context.end):
            readings += all_numerals(int(digits), ordinal=False)
        return [number_span(match, readings), *_periods(match, form.case)]
    readings, number, case = _amount(match, context)
    units = _units(text, match.end(), number, case)
    if match["mark"] == "." and digits != "0" and not units and not grammar.counted_word(context.following):
        parts = (numeral(int("".join(part.split())), Form()) for part in match[0].split("."))
        readings.insert(0, " ".join(parts))  # the number of a section
    if plain and not units and not grammar.is_counted_plural(context.following[0]):
        readings.insert(0 if int(digits[0]) == 0 else len(readings), digit_by_digit(digits, "ru"))
        readings += all_numerals(int(digits), ordinal=True)
    elif not plain and not match["fraction"]:  # 5 300 may as well be two numbers
        readings.append(" ".join(numeral(int(group), Form()) for group in digits.split()))
    return [number_span(match, readings), *units]


def _money(match: re.Match[str]) -> list[Span]:
    """The sign is written first and said last."""
    amount = re.compile(_AMOUNT).match(match.string, match.end())
    if not amount:
        return []
    amounts, number, case = _amount(
        amount, _Context.of(amount)._replace(governor=_Context.of(match).governor)
    )
    end, scales = amount.end(), [""]
    if scale := _SCALE_WORD.match(match.string, end):
        end, scales, number = scale.end(), [scale[0]], 1000
    elif (unit := _UNIT.match(match.string, end)) and key_of(unit[1]) in _SCALES:
        span = _units(match.string, end, number, case)[0]
        end, scales, number = span.end, list(span.readings[:4]), 1000
    names = dict.fromkeys(_unit_readings(_CURRENCIES[match[0].strip()], number, case)[:1])
    names[NOUNS[_CURRENCIES[match[0].strip()]].plural["g"]] = None
    readings = (" ".join(words) for words in product(amounts, scales, names))
    return [number_span(amount, readings)._replace(start=match.start(), end=end)]


def _with_ending(match: re.Match[str]) -> list[Span]:
    """``5-го``, ``90-е`` and ``5-ти``: the forms that end so."""
    number, ending, context = int(match["whole"]), match["ending"], _Context.of(match)
    word, case = context.following[0], context.case_of_time
    is_decade = number % 10 == 0 and ending[-1] in "ехи" and word not in MONTHS
    likely = [grammar.ordinal_form(context.governor, word)]
    if is_decade:
        likely = [Form(other, "p", ordinal=True) for other in case + CASES]
        if grammar.is_counted_plural(word) and word != "годов":
            likely.insert(0, Form("g"))
    elif ending[-1] in "хи":
        likely = [Form("g"), Form("i")]
    elif ending[-1] == "м":
        likely.append(Form("p" if context.governor in ("в", "во", "на", "о") else "i", ordinal=True))
    elif ending[-1] == "й" and re.search("(?:[иые]|ой|ей)$", grammar.counted_word(context.following)):
        likely.append(Form("g", "f", ordinal=True))
    forms = [numeral(number, form) for form in likely if form]
    forms += [*all_numerals(number, ordinal=True), *all_numerals(number, ordinal=False)]
    readings = [form for form in forms if form.endswith(ending)]
    readings = readings or [form for form in forms if form.endswith(ending[-1])]
    case = {"е": "n", "й": "n", "о": "g", "х": "p" if case == "p" else "g"}.get(ending[-1], case)
    return [number_span(match, readings), *_periods(match, case, is_decade)] if readings else []


def _compound(match: re.Match[str]) -> list[Span]:
    """``25-летие`` is one word, whose numeral is mostly in the genitive."""
    special = {"одного": "одно", "ста": "сто", "девяноста": "девяносто", "тысячи": "тысяче"}
    parts = [special.get(word, word) for word in numeral(int(match["whole"]), Form("g")).split()]
    if parts[0] == "тысяче" and parts[1:]:
        parts[0] = "тысяча"
    readings = [
        "".join(parts) + match["rest"],
        " ".join(parts) + match["rest"],
        " ".join([*parts, match["rest"]]),
    ]
    return [number_span(match, readings)]


def _date(match: re.Match[str]) -> list[Span]:
    day, month, year = int(match["day"]), int(match["month"]), int(match["year"])
    if not (1 <= day <= 31 and 1 <= month <= 12):
        return []
    case = _Context.of(match).case
    days = [numeral(day, Form(other, "n", ordinal=True)) for other in case.replace("n", "g") + "gn"]
    months = [MONTHS[month - 1], f"{'ноль' if month < 10 else ''} {numeral(month, Form('g', ordinal=True))}"]
    periods = _periods(match, "g")
    named = periods or re.match(r"\sгод", match.string[match.end() : match.end() + 4])
    years = [f"{numeral(year, Form('g', ordinal=True))} {noun}" for noun in ([""] if named else ["года", ""])]
    return [number_span(match, map(" ".join, product(days, months, years))), *periods]


def _time(match: re.Match[str]) -> list[Span]:
    context, hours, minutes = _Context.of(match), int(match["hours"]), int(match["minutes"])
    if match["mark"] == "." and (
        context.governor not in ("в", "с", "до", "к", "около") or _UNIT.match(match.string, match.end())
    ):
        return []
    readings = []
    for case in context.case + "ngd":
        hour, minute = numeral(hours, Form(case)), numeral(minutes, Form(case, "f"))
        short = digit_by_digit(match["minutes"], "ru") if minutes < 10 else numeral(minutes, Form(case))
        in_full = f"{hour} {NOUNS['час'].counted(hours, case)}"
        readings += [f"{hour} {short}", f"{in_full} {minute} {NOUNS['минута'].counted(minutes, case)}"]
        readings += [f"{hour} {minute}"] if minutes else [in_full, hour]
    return [number_span(match, readings)]


def _fraction(match: re.Match[str]) -> list[Span]:
    above, below = fraction_parts(match[0])
    if not 0 < above < below:
        return []
    readings = []
    for case in _Context.of(match).case + "ng":
        part = Form(case, "f", ordinal=True) if above == 1 else Form("g" if case in "na" else case, "p", True)
        readings.append(f"{numeral(above, Form(case, 'f'))} {numeral(below, part)}")
        if below in (3, 4):
            noun = "трет" if below == 3 else "четверт"
            readings.append(f"{numeral(above, Form(case, 'f'))} {noun}{'ь' if above == 1 else 'и'}")
    if below == 2:
        follows_whole = re.search(r"\d ?$", match.string[max(0, match.start() - 2) : match.start()])
        readings.insert(0 if follows_whole else len(readings), "с половиной" if follows_whole else "половина")
    return [number_span(match, [*readings, f"{numeral(above, Form())} {numeral(below, Form())}"])]


def _roman(match: re.Match[str]) -> list[Span]:
    if not (number := roman_value(match[0])):
        return []
    context = _Context.of(match)
    word, after_name = context.following[0], re.search(r"[А-Я][а-яё]+ $", match.string[: match.start()][-20:])
    if _PERIOD.match(match.string, context.end):
        form = Form(context.case_of_time, ordinal=True)
    elif context.governor in NOUN_OF and word not in NOUN_OF:  # глава XIV
        form = Form()
    elif after_name and word not in NOUN_OF and not grammar.governed_case(context.governor):
        form = grammar.form_after_name(context.governor)
    else:
        is_russian = bool(re.match("[а-я]", word))
        form = grammar.ordinal_form(context.governor, word) or Form(ordinal=is_russian)
    readings = [numeral(number, form), *all_numerals(number, ordinal=True), numeral(number, Form())]
    return [number_span(match, readings), *_periods(match, form.case)]


def _abbreviation(match: re.Match[str]) -> list[Span]:
    key, governor = key_of(match[0]), _Context.of(match).governor
    names = _READINGS[key].split("|") if match[0] != "см" else ["сантиметров", "сантиметр"]
    readings = [form for name in names for form in _forms_of(name)]
    if names[0] in NOUNS:
        case = "p" if governor in ("в", "во", "на") else grammar.governed_case(governor) or "n"
        readings.insert(0, NOUNS[names[0]].singular["d" if governor == "по" else case])
    may_close = key != "см" and key in map(key_of, _CLOSING)
    return [abbreviation_span(match.string, *match.span(), readings, may_close)]


ABBREVIATIONS = Rule(
    re.compile(
        rf"(?<![\w-])(?:{any_of([*_LEADING, *(short.capitalize() for short in _LEADING), *_CLOSING])}"
        rf"|(?:{any_of([*_BEFORE_NUMBER, 'Рис.', 'Гл.', 'Ст.', 'Тел.'])})(?= ?[\d«])"
        rf"|(?:{any_of(_BEFORE_NAME)})(?= ?[А-ЯЁ]))"
    ),
    _abbreviation,
)
RULES = (
    Rule(re.compile(r"[$€£] ?(?=\d)"), _money),
    Rule(re.compile(r"(?<!\d\.)(?P<day>\d\d?)[./](?P<month>\d\d)[./](?P<year>\d\d)(?!\.?\d)"), _date),
    Rule(re.compile(r"(?P<day>\d\d?)[-./](?P<month>\d\d?)[-./](?P<year>\d{4})(?!\d)"), _date),
    Rule(re.compile(r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)(?!\d)"), _date),
    Rule(re.compile(TIME), _time),
    Rule(re.compile(FRACTION), _fraction),
    Rule(
        re.compile(
            r"(?P<whole>\d{1,12})(?:-|(?=го|[ыои]?й|ти))(?P<ending>[оеыи]?(?:го|му|ми|[ймхе])|[аь]?я|[уь]?ю|ти)\b"
        ),
        _with_ending,
    ),
    Rule(re.compile(r"(?P<whole>\d{1,4})-(?:(?:х|ти|ми)-?(?=лет))?(?P<rest>[а-яё]{5,})"), _compound),
    Rule(re.compile(rf"(?<!\d\.){_AMOUNT}"), _number),
    Rule(re.compile(rf"{_WHOLE}(?P<mark>)(?P<fraction>)"), _number),
    Rule(
        re.compile(rf"\d{{{LONGEST_NUMBER},}}"),
        lambda match: [number_span(match, [digit_by_digit(match[0], "ru")])],
    ),
    Rule(re.compile(ROMAN), _roman),
    sign(r"(?<=\d)\.(?=\d)", "", "точка", is_number=True),
    sign(r"(?<![^\s(])[-−](?=\d)", "минус", "", is_number=True),
    sign(r"[#№](?= ?\d)", "номер", "номером", "номера", ""),
    sign(r"§(?= ?\d)", *NOUNS["параграф"].singular.values()),
    sign("%", "процентов", "процента", "процент"),
    sign(r"\+(?= ?\d)|(?<=\d)\+", "плюс"),
)
