"""Finding numbers, and spelling them out."""

import re

DIGIT_GROUPS = r"\d+(?:[-–.,\s]\d+)*"
ORDINAL_MARKS = {
    "ru": r"-(?:[оеы]?(?:го|му|ми|й|м|х|е)|а?я|у?ю|ти)\b",
    "en": r"(?:st|nd|rd|th)\b",
    "uz": r"-(?=[^\W\d_])",
}

_ROMAN = re.compile("M{0,3}(CM|CD|D?C{0,3})(XC|XL|L?X{0,3})(IX|IV|V?I{0,3})")
_ROMAN_VALUES = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100, "D": 500, "M": 1000}
_NOT_ROMAN = {
    "C",
    "CC",
    "CD",
    "CI",
    "CM",
    "CV",
    "D",
    "DC",
    "DI",
    "DIV",
    "L",
    "M",
    "MC",
    "MD",
    "MI",
    "MIX",
    "MM",
}
_THOUSANDS = {"ru": r"\s", "en": ",", "uz": r"\s"}
_DECIMAL = {"ru": "[,.]", "en": r"\.", "uz": "[,.]"}
_LONGEST_NUMBER = 12  # digits; anything longer is read one digit at a time
_RUSSIAN_YEAR_ENDINGS = {"год": "й", "года": "го", "году": "м", "годом": "ым"}

_UZBEK = {
    "latin": "nol bir ikki uch toʻrt besh olti yetti sakkiz toʻqqiz oʻn yigirma oʻttiz qirq ellik oltmish "
    "yetmish sakson toʻqson yuz ming million milliard butun inchi",
    "cyrillic": "нол бир икки уч тўрт беш олти етти саккиз тўққиз ўн йигирма ўттиз қирқ эллик олтмиш "
    "етмиш саксон тўқсон юз минг миллион миллиард бутун инчи",
}
_UZBEK_VALUES = [*range(10), *range(10, 100, 10), 100, 10**3, 10**6, 10**9]


def roman_value(token: str, lang: str) -> int | None:
    """The value of a Roman numeral; None for anything else, and for look-alikes such as CD."""
    if not token or not _ROMAN.fullmatch(token) or token in _NOT_ROMAN or (lang == "en" and len(token) == 1):
        return None
    values = [_ROMAN_VALUES[letter] for letter in token]
    return sum(
        -value if value < after else value for value, after in zip(values, [*values[1:], 0], strict=True)
    )


def spell_numbers(text: str, lang: str) -> str:
    """Write out the numbers of a text. Russian cardinals come out in the nominative.

    >>> spell_numbers("5-го мая 1905 года", "ru")
    'пятого мая тысяча девятьсот пятого года'
    """
    script = "cyrillic" if lang == "uz" and re.search("[а-я]", text) else "latin"
    grouped = rf"\d{{1,3}}(?:{_THOUSANDS[lang]}\d{{3}})+(?!\d)"
    fraction = rf"{_DECIMAL[lang]}(\d{{1,6}})(?![.,]?\d)"
    pattern = rf"({grouped}|\d+)(?:{fraction}|({ORDINAL_MARKS[lang]}))?(?=( \w+)?)"

    def spell(match: re.Match[str]) -> str:
        digits, decimals, mark = re.sub(r"\D", "", match[1]), match[2], match[3]
        if decimals and re.search(
            r"\d[.,]$", text[max(match.start() - 2, 0) : match.start()]
        ):  # a date's tail
            return (
                f" {_spell(digits, None, None, lang, script)} {_spell(decimals, None, None, lang, script)} "
            )
        if lang == "ru" and not mark and not decimals and len(digits) == 4:
            mark = _RUSSIAN_YEAR_ENDINGS.get((match[4] or "").strip())
        return f" {_spell(digits, decimals, mark, lang, script)} "

    text = re.sub(r"\b[IVXLCDM]+\b", lambda match: str(roman_value(match[0], lang) or match[0]), text)
    return " ".join(re.sub(pattern, spell, text).split())


def _spell(digits: str, decimals: str | None, mark: str | None, lang: str, script: str) -> str:
    from num2words import num2words  # slow to import, and seldom needed

    if len(digits) > _LONGEST_NUMBER:
        return " ".join(_spell(digit, None, None, lang, script) for digit in digits)
    if lang == "uz":
        return _uzbek(int(digits), decimals, mark is not None, _UZBEK[script].split())
    if decimals:
        words = num2words(f"{int(digits)}.{decimals}", lang=lang)
    elif mark and lang == "ru":
        words = _russian_form(int(digits), mark.lstrip("-"))
    elif mark:
        words = num2words(int(digits), lang=lang, to="ordinal")
    else:
        words = num2words(int(digits), lang=lang)
    return re.sub("[-,]", " ", words).removeprefix("одна " if words.startswith("одна тысяча") else "")


def _russian_form(number: int, ending: str) -> str:
    """The first ordinal form with this ending; failing that, as in 5-ти, the cardinal's genitive."""
    from num2words import num2words

    for case in "ngpdia":
        for gender, plural in ("m", False), ("n", False), ("f", False), ("m", True):
            form: str = num2words(number, lang="ru", to="ordinal", case=case, gender=gender, plural=plural)
            if form.endswith(ending):
                return form
    return str(num2words(number, lang="ru", case="g"))


def _uzbek(number: int, decimals: str | None, ordinal: bool, vocabulary: list[str]) -> str:
    *names, whole, ending = vocabulary

    def cardinal(number: int) -> str:
        value, name = max(pair for pair in zip(_UZBEK_VALUES, names, strict=True) if pair[0] <= number)
        if value >= 100:
            name = f"{cardinal(number // value)} {name}"
        return f"{name} {cardinal(number % value)}" if number and number % value else name

    words = cardinal(number)
    if decimals:
        return f"{words} {whole} {cardinal(int(decimals))}"
    if ordinal:
        return words + (ending[1:] if words[-1] in "aiаи" else ending)
    return words
