"""Opening a KenLM binary."""

import logging
import mmap
from pathlib import Path

import numpy as np

from govor.errors import InputError
from govor.files.binary import open_binary
from govor.files.encodings import narrow_encoding
from govor.lm.arpa import clean_spellings
from govor.lm.kenlm.layout import MAGIC, KenlmFile, Order
from govor.lm.kenlm.probing import ProbingTables
from govor.lm.kenlm.trie import Trie
from govor.lm.model import BEGIN, END, LanguageModel
from govor.lm.trie import Level, unigram_level

logger = logging.getLogger(__name__)

_SLOW_FROM_BYTES = 1 << 24
_STAND_IN_LOG10 = -100.0  # of the <unk> that KenLM adds to a model that has none


def read_kenlm(path: Path) -> LanguageModel:
    """Read any of KenLM's six data structures, compressed or not. The scores are those that KenLM gives."""
    file = KenlmFile(path, _contents(path))
    if file.is_probing and path.stat().st_size > _SLOW_FROM_BYTES:
        logger.info("%s: finding the words of this probing file's n-grams, once", path)
    tables = ProbingTables(file) if file.is_probing else Trie(file)
    words = _spellings(file, file.take_words(tables.num_words))
    orders = list(tables.orders())
    for order in orders:
        if not all(np.isfinite(np.maximum(each, -1)).all() for each in order[1:] if each is not None):
            raise file.damaged("a score is not a number")
    if orders[0].log10[0] == _STAND_IN_LOG10 and _first_word_stands_alone(orders):
        words, orders = words[1:], _without_first_word(orders)
    for word in (BEGIN, END):
        if word not in words:
            raise InputError(path, f"the unigrams lack {word}; was the model's text all on one line?")

    model = LanguageModel.blank(words, [order.level for order in orders])
    for number, order in enumerate(orders, 1):
        model.ngrams.log10[model.nodes(number)] = order.log10
        if order.backoff_log10 is not None:
            model.ngrams.backoff_log10[model.nodes(number)] = order.backoff_log10
    return model


def _contents(path: Path) -> bytes | mmap.mmap:
    with path.open("rb") as stream:
        if stream.read(len(MAGIC)) == MAGIC:
            return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    with open_binary(path) as unpacked:
        return unpacked.read()


def _spellings(file: KenlmFile, stored: bytes) -> list[str]:
    """KenLM's words are bytes, and text from the web leaves a few in any LM that are not UTF-8."""
    lines = stored.replace(b"\0", b"\n")
    encoding = "utf-8" if lines.isascii() else narrow_encoding(lines)
    if encoding is None:
        raise InputError(file.path, "the encoding of its words is not one that can be recognised")
    if encoding != "utf-8":
        logger.warning("%s is not UTF-8; reading it as %s", file.path, encoding.upper())
    words = clean_spellings(lines.decode(encoding, "backslashreplace"))
    if len(set(words) - {""}) != stored.count(0) or b"\n" in stored:
        raise file.damaged("a word is empty or repeated")
    return words


def _first_word_stands_alone(orders: list[Order]) -> bool:
    return bool(orders[1].level.history.all()) and all(order.level.word.all() for order in orders[1:])


def _without_first_word(orders: list[Order]) -> list[Order]:
    (level, log10, backoff_log10), *longer = orders
    assert backoff_log10 is not None
    return [
        Order(unigram_level(len(level.word) - 1), log10[1:], backoff_log10[1:]),
        *(
            order._replace(level=Level(order.level.history - int(number == 2), order.level.word - 1))
            for number, order in enumerate(longer, 2)
        ),
    ]
