"""The capitals and punctuation around a word."""

from collections.abc import Callable, Sequence

from govor.acoustic.alphabet import is_mark


def split_marks(text: str) -> tuple[str, str, str]:
    """The punctuation before a word, the word, and the punctuation after it."""
    inside = [at for at, character in enumerate(text) if not (is_mark(character) or character == " ")] or [
        0,
        -1,
    ]
    return text[: inside[0]], text[inside[0] : inside[-1] + 1], text[inside[-1] + 1 :]


def between_marks(before: str, word: str, after: str) -> str:
    """A word with the model's punctuation around it, less the marks that it has already, as in Yahoo!"""
    own_before, _, own_after = split_marks(word)
    return before.removesuffix(own_before) + word + after.removeprefix(own_after)


def case_of(words: Sequence[str], model_is_cased: bool) -> Callable[[str], str]:
    """What writes a word as these are written. Against a mixed vocabulary, a cased model keeps its own."""
    lower, upper = sum(map(str.islower, words)), sum(map(str.isupper, words))
    capitalised = sum(map(str.istitle, words))
    if upper > lower + capitalised / 2:
        return str.upper
    return str if model_is_cased and 50 * capitalised > lower else str.lower
