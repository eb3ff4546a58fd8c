"""Telling a text's encoding from its bytes."""

import codecs
import math
import re

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CYRILLIC_PAGES = ("cp1251", "koi8-r", "cp866")

# Russian letter frequencies fall roughly geometrically with rank, from a tenth down to a few in a thousand.
_BY_FREQUENCY = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфёъ"
_LETTER_LOG_PROBABILITY = {letter: math.log(0.11) - 0.12 * rank for rank, letter in enumerate(_BY_FREQUENCY)}
_OTHER_LOG_PROBABILITY = -9.0
_CAPITAL_COST = 0.4
_COMMON_PAIR_GAIN = 1.5
_COMMON_PAIR = re.compile(
    "(?=с[тклея]|т[оаеьир]|н[оаеиы]|п[оре]|р[аоеи]|к[оаи]|в[оаес]|л[иоаеь]|д[аеои]|м[еои]|го|за|бы|че|же"
    "|о[вснртлмдйгб]|е[нртлсмд]|а[лтнквзс]|и[тнлвм])"
)
_UNRUSSIAN_COST = 5.0
_UNRUSSIAN = re.compile(r"[а-яё][А-ЯЁ]|(?i:\b[ьъы]|[аеёиоуыэюяьъй][ьъы]|[бвгджзклмнпрстфхцчшщ]й)")
_LEAST_SCORE_A_LETTER = -4.2  # Russian scores about -2.7
_ENOUGH_TO_JUDGE = 40  # letters
_SAMPLE_BYTES = 1 << 14


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file that begins with ``head`` is in one of them."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # With no mark: the high byte of a Latin or Cyrillic character is 0 or 4, and the low one is not 0.
    head = head[:_SAMPLE_BYTES]
    for encoding, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) + high.count(4) > 0.8 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    return None


def narrow_encoding(data: bytes) -> str | None:
    """UTF-8 or the likeliest code page, for bytes that are not all ASCII. None if nothing fits.

    UTF-8 with a few damaged bytes is still UTF-8, so that the damage is reported and not read as a code page.
    """
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 1, 0) if first else 0
    sample = data[start : start + _SAMPLE_BYTES]
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)  # it may end within a character
    damaged = text.count("\ufffd") - sample.count("\ufffd".encode())
    # CP866 words can pass for three-byte UTF-8 characters, but hardly for these.
    sound = len(re.findall("[\xa0-\u052f\u2010-\u2122\ufeff]", text))
    if damaged <= sound:
        return "utf-8"
    beyond_ascii = len(re.findall(rb"[\x80-\xff]", sample))
    can_judge = beyond_ascii >= _ENOUGH_TO_JUDGE
    if can_judge and 2 * max(map(sample.count, range(0x80, 0x100))) > beyond_ascii > len(sample) / 4:
        return None  # the lead byte of an East Asian encoding
    # Accented Latin letters stand among ASCII ones; Cyrillic letters stand among their own kind.
    among_latin = len(re.findall(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][A-Za-z]", sample))
    if among_latin > len(re.findall(rb"[\x80-\xff]{2}", sample)):
        return None if can_judge and 3 * beyond_ascii > len(re.findall(rb"[A-Za-z]", sample)) else "cp1252"
    score, page = max((_russian_score(sample.decode(page, "replace")), page) for page in _CYRILLIC_PAGES)
    return None if can_judge and score < _LEAST_SCORE_A_LETTER * beyond_ascii else page


def _russian_score(text: str) -> float:
    """Roughly the natural log-probability of the text's non-ASCII characters, were it Russian."""
    total = _COMMON_PAIR_GAIN * len(_COMMON_PAIR.findall(text.lower()))
    total -= _UNRUSSIAN_COST * len(_UNRUSSIAN.findall(text))
    for character in set(text):
        if not character.isascii():
            score = _LETTER_LOG_PROBABILITY.get(character.lower(), _OTHER_LOG_PROBABILITY)
            total += text.count(character) * (score - _CAPITAL_COST * character.isupper())
    return total
