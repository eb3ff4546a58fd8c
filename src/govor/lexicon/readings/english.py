"""English numbers, dates, times, money, units and abbreviations."""

import re
from itertools import product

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
    in_words,
    key_of,
    number_span,
    roman_value,
    sign,
)

# Bars part the readings. These lead into the next word, so their point never ends a sentence.
_LEADING = {
    "mr": "mister", "mrs": "missus", "messrs.": "messieurs|messrs", "dr.": "doctor|drive",
    "prof.": "professor", "capt.": "captain", "col.": "colonel", "lt.": "lieutenant", "sgt.": "sergeant",
    "rev.": "reverend", "mt.": "mount", "e. g.": "for example|e g", "i. e.": "that is|i e", "vs": "versus",
    "approx.": "approximately", "gen.": "general",
}  # fmt: skip
_CLOSING = {
    "etc": "et cetera|etcetera", "Jr.": "junior", "Sr.": "senior", "Ltd": "limited", "Ave.": "avenue",
    "lb.": "pound|pounds", "oz.": "ounce|ounces",
    "Rd.": "road", "Esq.": "esquire", "Dept.": "department", "St.": "saint|street",
    "kg": "kilograms|kilogram",
    "km": "kilometres|kilometers|kilometre", "cm": "centimetres|centimeters|centimetre",
}  # fmt: skip
_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
    "november", "december",
)  # fmt: skip
_BEFORE_NUMBER = {
    "No.": "number", "Nos.": "numbers", "p.": "page", "pp.": "pages", "vol.": "volume", "ch.": "chapter",
    "fig.": "figure", "Sept.": "september",
} | {f"{month[:3].title()}.": month for month in _MONTHS if month != "may"}  # fmt: skip
# Each reading is a singular and a plural.
_UNITS = {
    "kg": "kilogram/kilograms|kilo/kilos", "mg": "milligram/milligrams", "g": "gram/grams",
    "km": "kilometre/kilometres|kilometer/kilometers", "cm": "centimetre/centimetres|centimeter/centimeters",
    "mm": "millimetre/millimetres|millimeter/millimeters", "m": "metre/metres|meter/meters|million",
    "ml": "millilitre/millilitres|milliliter/milliliters", "ft": "foot/feet", "lb": "pound/pounds",
    "lbs": "pound/pounds", "oz": "ounce/ounces", "mph": "mile per hour/miles per hour|miles an hour",
    "km/h": "kilometres per hour|kilometers per hour", "min": "minute/minutes", "sec": "second/seconds",
    "hr": "hour/hours", "hrs": "hour/hours", "MB": "megabyte/megabytes", "GB": "gigabyte/gigabytes",
    "Hz": "hertz", "kHz": "kilohertz", "MHz": "megahertz", "GHz": "gigahertz", "kW": "kilowatt/kilowatts",
    "°C": "degree celsius/degrees celsius|degree/degrees", "°": "degree/degrees",
    "°F": "degree fahrenheit/degrees fahrenheit|degree/degrees", "%": "percent|per cent", "bn": "billion",
    "a. m.": "a m", "p. m.": "p m", "am": "a m", "pm": "p m", "¢": "cent/cents",
    "€": "euro/euros", "$": "dollar/dollars",
}  # fmt: skip
_CURRENCIES = {
    "$": ("dollar", "cent", "cents"),
    "€": ("euro", "cent", "cents"),
    "£": ("pound", "penny", "pence"),
}
_SCALES = {"k": "thousand", "m": "million", "mn": "million", "b": "billion", "bn": "billion"}

_READINGS = {key_of(short): said for short, said in (_LEADING | _CLOSING | _BEFORE_NUMBER).items()}
_UNIT_READINGS = {key_of(short): said for short, said in _UNITS.items()}
_UNIT = re.compile(rf" ?({any_of(_UNITS)})(?!\d)")
_WHOLE = r"(?P<whole>\d{1,3}(?:,\d{3}){1,3}(?!,?\d)|\d{1,12}(?!\d))"
_MONTH = "(?:" + "|".join(f"{month}|{month[:3]}" for month in _MONTHS) + r"|sept)\b\.?"
_AFTER_MONTH = re.compile(rf"\b(?=[A-Z])(?i:{_MONTH}) $")
_BEFORE_MONTH = re.compile(rf" (?=[A-Z])(?i:{_MONTH})")
_COUNTED = re.compile(r" (?!(?:was|is|has|as|his|this|its)\b)(?:[a-z]+[^su\W]s|men|people|feet)\b")
_TIMED = re.compile(r"(?: \w+)? (?:train|express|bus|flight|o.clock)\b| in the (?:morning|afternoon|evening)")
_LABEL = "chapter|part|book|volume|vol|act|scene|section|war|phase|stage|type|class|article|canto|appendix"
_CONTEXT = 30  # characters


def _before(match: re.Match[str]) -> str:
    return match.string[max(0, match.start() - _CONTEXT) : match.start()]


def _cardinals(number: int) -> list[str]:
    full = in_words(number, "en")
    readings = [full, full.replace(" and ", " ")]
    return readings + [re.sub("^one (?=hundred|thousand|[mb]illion)", "a ", said) for said in readings]


def _ordinals(number: int) -> list[str]:
    full = in_words(number, "en", to="ordinal")
    return [full, full.replace(" and ", " "), full.removeprefix("one ")]


def _in_pairs(number: int) -> list[str]:
    """As years, rooms and models are said: nineteen oh five, seven thirty seven, fifteen hundred."""
    hundreds, rest = divmod(number, 100)
    if not 100 < number < 10_000 or number % 1000 == 0:
        return []
    said = in_words(rest, "en")
    tails = [f"oh {said}" if rest < 10 else said, f"hundred and {said}", f"hundred {said}"]
    return [f"{in_words(hundreds, 'en')} {tail}" for tail in (tails if rest else ["hundred"])]


def _years(number: int) -> list[str]:
    if number % 1000 < 10:
        return [*reversed(_cardinals(number)[:2]), *_in_pairs(number)]
    return _in_pairs(number) + _cardinals(number)


def _digits(digits: str) -> list[str]:
    said = digit_by_digit(digits, "en")
    return [
        said,
        said.replace("zero", "oh"),
        re.sub(r"\b(\w+) \1\b", r"double \1", said.replace("zero", "oh")),
    ]


def _amounts(whole: str, fraction: str | None) -> list[str]:
    number = int(whole.replace(",", "") or 0)
    if not fraction:
        return _cardinals(number) + [said for said in _in_pairs(number) if "hundred" in said]
    heads = _cardinals(number) if number else ["zero", "", "oh", "nought"] if whole else ["", "zero"]
    tails = _digits(fraction)[:2]
    if len(fraction) == 2 and int(fraction) >= 10:
        tails.append(in_words(int(fraction), "en"))
    readings = [f"{head} point {tail}" for head, tail in product(heads, tails)]
    if number and len(fraction) == 2:  # a price or a time
        readings.append(f"{heads[0]} {tails[-1]}")
    return [*readings, f"{heads[0]} and a half"] if number and fraction == "5" else readings


def _units(match: re.Match[str], is_one: bool = False) -> list[Span]:
    if not (unit := _UNIT.match(match.string, match.end())):
        return []
    forms = [said.split("/") for said in _UNIT_READINGS[key_of(unit[1])].split("|")]
    readings = [form[0 if is_one else -1] for form in forms] + [form[0] for form in forms]
    return [abbreviation_span(match.string, *unit.span(1), readings, may_close=True)]


def _number(match: re.Match[str]) -> list[Span]:
    whole, before = match["whole"] or "", _before(match)
    readings, units = _amounts(whole, match["fraction"]), _units(match, is_one=match[0] == "1")
    if match["fraction"] or "," in whole or units:
        return [number_span(match, readings), *units]
    number = int(whole)
    likeliest: list[str] = []
    if len(whole) > 1 and int(whole[0]) == 0:
        likeliest = _digits(whole)
    elif 1 <= number <= 31 and _BEFORE_MONTH.match(match.string, match.end()):
        day = _ordinals(number)[0]
        likeliest = (
            [f"{day} of", day] if re.search(r"\b[Tt]he $", before) else [f"the {day} of", f"{day} of", day]
        )
    elif 1 <= number <= 31 and _AFTER_MONTH.search(before):
        likeliest = [_ordinals(number)[0], f"the {_ordinals(number)[0]}"]
    elif _COUNTED.match(match.string, match.end()) and not re.search(r"\b(?:[Ii]n|the|of) $", before):
        likeliest = readings
    elif 1000 < number < 2100:
        likeliest = _years(number)
    elif re.search(r"(?:\w [A-Z]\w+ |^(?:Boeing|Airbus|Room|Flight) |[A-Z]-?|\b(?:room|flight) )$", before):
        likeliest = _in_pairs(number)[:1] if number > 110 else []
    return [number_span(match, [*likeliest, *readings, *_in_pairs(number), *_digits(whole)])]


def _money(match: re.Match[str]) -> list[Span]:
    whole, fraction, scale = match["whole"], match["fraction"], (match["scale"] or "").strip().lower()
    unit, *small_units = _CURRENCIES[match["currency"]]
    amounts = [f"{amount} {_SCALES.get(scale, scale)}" for amount in _amounts(whole, fraction)]
    names = [unit] if whole == "1" and not fraction and not scale else [f"{unit}s", unit]
    readings = [f"{amount} {name}" for name, amount in product([*names, ""], amounts)]
    if fraction and len(fraction) == 2 and not scale:
        large = _amounts(whole, None)[0]
        named = f"{large} {unit if whole == '1' else unit + 's'}"
        small, small_unit = in_words(int(fraction), "en"), small_units[int(fraction) != 1]
        if int(fraction) == 0:
            readings[:0] = [named, large]
        elif large == "zero":
            readings[:0] = [f"{small} {small_unit}"]
        else:
            readings[:0] = [f"{named} and {small} {small_unit}", f"{named} {small} {small_unit}"]
            readings[2:2] = [f"{named} {small}", f"{large} {small}"]
    return [number_span(match, readings)]


def _ordinal(match: re.Match[str]) -> list[Span]:
    readings, before = _ordinals(int(match["whole"].replace(",", ""))), _before(match)
    if _AFTER_MONTH.search(before):
        readings.append(f"the {readings[0]}")
    elif _BEFORE_MONTH.match(match.string, match.end()):
        with_of = [f"{readings[0]} of", f"the {readings[0]} of"]
        readings[:0] = with_of if re.search(r"\b[Tt]he $", before) else with_of[::-1]
    return [number_span(match, readings)]


def _plural(match: re.Match[str]) -> list[Span]:
    number = int(match["whole"])
    singulars = _years(number) if number > 1000 else _cardinals(number)
    return [number_span(match, [re.sub("y$", "ie", re.sub("x$", "xe", said)) + "s" for said in singulars])]


def _old_money(match: re.Match[str]) -> list[Span]:
    """Shillings and pence, as in ``2s. 6d.``"""
    number = int(match["whole"])
    said, name = (
        in_words(number, "en"),
        ("shilling", "shillings") if match["coin"] == "s" else ("penny", "pence"),
    )
    readings = [
        f"{said} {name[number != 1]}",
        f"{said}{name[number != 1]}",
        f"{said} and",
        f"and {said}",
        said,
    ]
    span = abbreviation_span(match.string, *match.span(), readings, may_close=True)
    return [span._replace(is_number=True)]


def _time(match: re.Match[str]) -> list[Span]:
    hours, minutes = int(match["hours"]), int(match["minutes"])
    units = _units(match)
    has_half_day = re.match(r" ?[ap]\.? ?m\b", match.string[match.end() : match.end() + 6], re.IGNORECASE)
    if match["mark"] == "." and not has_half_day:
        after_preposition = re.search(r"\b(?:at|until|till|before|after) $", _before(match), re.IGNORECASE)
        if units or not (after_preposition or _TIMED.match(match.string, match.end())):
            return []
    hour, said = in_words(hours, "en"), in_words(minutes, "en")
    if minutes == 0:
        tails = ["", "o'clock"] if has_half_day else ["o'clock", "", "hundred"]
    else:
        tails = [said] if minutes >= 10 else [f"oh {said}", f"zero {said}"]
    readings = [f"{hour} {tail}" for tail in tails]
    if minutes in (15, 30):
        readings.append(f"{'half' if minutes == 30 else 'quarter'} past {hour}")
    return [number_span(match, readings), *units]


def _date(match: re.Match[str]) -> list[Span]:
    first, second, year = int(match["first"]), int(match["second"]), int(match["year"])
    readings = []
    for month, day in (first, second), (second, first):
        if 1 <= month <= 12 and 1 <= day <= 31:
            name, ordinal = _MONTHS[month - 1], _ordinals(day)[0]
            days = [f"{name} {ordinal}", f"the {ordinal} of {name}", f"{name} the {ordinal}"]
            readings += [f"{said} {year_said}" for said, year_said in product(days, _years(year)[:2])]
    return [number_span(match, readings)] if readings else []


def _fraction(match: re.Match[str]) -> list[Span]:
    above, below = fraction_parts(match[0])
    if not 0 < above < below:
        return []
    part = {2: "half", 4: "quarter"}.get(below, _ordinals(below)[0])
    readings = [f"{in_words(above, 'en')} {part}s"] if above > 1 else [f"a {part}", f"one {part}", part]
    if re.search(r"\d ?$", _before(match)):
        readings = [f"and {said}" for said in readings]
    return [number_span(match, [*readings, f"{in_words(above, 'en')} {in_words(below, 'en')}"])]


def _roman(match: re.Match[str]) -> list[Span]:
    number, before = roman_value(match[0]), _before(match)
    labelled = re.search(rf"\b(?=[A-Z])(?i:{_LABEL})\.? $", before)
    if not number or (len(match[0]) == 1 and not labelled):
        return []
    readings = [_cardinals(number)[0], f"the {_ordinals(number)[0]}", _ordinals(number)[0]]
    if not labelled and re.search(r"\b[A-Z][a-z]+ $", before):  # Henry VIII
        readings.insert(0, readings[1])
    return [number_span(match, readings)]


def _abbreviation(match: re.Match[str]) -> list[Span]:
    key = key_of(match[0])
    readings, may_close = _READINGS[key].split("|"), key in map(key_of, _CLOSING)
    if key == "st":
        before_name = re.match(r" ?[A-Z]", match.string[match.end() : match.end() + 2])
        may_close = not before_name or bool(re.search(r"[a-z\d] [A-Z]\w+ $", _before(match)))
        readings = readings[::-1] if may_close else readings
    return [abbreviation_span(match.string, *match.span(), readings, may_close)]


ABBREVIATIONS = Rule(
    re.compile(
        rf"(?<![\w.-])(?:{any_of([*_LEADING, *map(str.capitalize, _LEADING), *_CLOSING, 'MR', 'MRS'])}"
        rf"|(?:{any_of([*_BEFORE_NUMBER, 'NO.', 'Vol.', 'Fig.'])})(?= ?\d))"
    ),
    _abbreviation,
)
RULES = (
    Rule(
        re.compile(
            rf"(?P<currency>[$€£]) ?{_WHOLE}(?:\.(?P<fraction>\d{{1,6}})(?!\d))?"
            r"(?P<scale>(?i: (?:thousand|[mb]illion|trillion)| ?[mb]n|[kmb])\b)?"
        ),
        _money,
    ),
    Rule(re.compile(r"(?P<year>\d{4})-(?P<first>\d\d)-(?P<second>\d\d)(?!\d)"), _date),
    Rule(re.compile(r"(?P<first>\d\d?)[/.](?P<second>\d\d?)[/.](?P<year>\d{4})(?!\d)"), _date),
    Rule(re.compile(TIME), _time),
    Rule(re.compile(FRACTION), _fraction),
    Rule(re.compile(rf"{_WHOLE}(?i:st|nd|rd|th)\b"), _ordinal),
    Rule(re.compile(r"(?P<whole>1?\d)(?P<coin>d|s(?=\. ?\d+d\b))\."), _old_money),
    Rule(re.compile(r"(?P<whole>\d{1,4})['’]?s\b"), _plural),
    Rule(re.compile(rf"(?<!\d\.){_WHOLE}(?:\.(?P<fraction>\d{{1,12}})(?!\.?\d))?"), _number),
    Rule(re.compile(r"(?<![^\s(])(?P<whole>)\.(?P<fraction>\d{1,12})(?!\.?\d)"), _number),
    Rule(re.compile(rf"{_WHOLE}(?P<fraction>)"), _number),
    Rule(re.compile(rf"\d{{{LONGEST_NUMBER},}}"), lambda match: [number_span(match, _digits(match[0]))]),
    Rule(re.compile(ROMAN), _roman),
    sign(r"(?<=\d)\.(?=\d)", "point", "dot", "", is_number=True),
    sign(r"(?<=\d)(?<!-\d\d)(?<!-\d{3})(?:–|-(?![\d,.]+-))(?=\d)", "to", "", is_number=True),
    sign(r"(?<![^\s(])[-−](?=\d)", "minus", "negative", "", is_number=True),
    sign(r"[#№](?= ?\d)", "number"),
    sign(r"§(?= ?\d)", "section", "paragraph"),
    sign("%", "percent", "per cent"),
    sign(r"&(?![a-z#]\w*;)", "and"),
    sign(r"\+(?= ?\d)|(?<=\d)\+", "plus"),
)
