"""What each label of a network writes, whichever tokenizer named it."""

import re
from collections.abc import Sequence

from govor.acoustic.alphabet import WORD_START

TAG = re.compile(r"<(?!0x[0-9A-F]{2}>).+>|\[.+\]|⁇|▁⁇▁")

_BYTE_PIECE = re.compile(r"<0x([0-9A-F]{2})>")
# GPT-2's byte-level pieces write each byte as one character: itself if it prints, else one from U+0100 on.
_PRINTING = [*range(0x21, 0x7F), *range(0xA1, 0xAD), *range(0xAE, 0x100)]
BYTE_LEVEL = {chr(byte): byte for byte in _PRINTING} | {
    chr(0x100 + place): byte for place, byte in enumerate(sorted(set(range(256)) - set(_PRINTING)))
}


def label_texts(labels: Sequence[str]) -> list[str]:
    """A leading space opens a word, and a tag writes nothing. Stray bytes are as ``as_bytes`` gives them.

    >>> label_texts(["▁cat", "s", "<unk>", "<0x21>"]), label_texts(["Ġcat", "ĠÐ´Ð°"])
    ([' cat', 's', '', '!'], [' cat', ' да'])
    """
    byte_level = any(len(label) > 1 and label.startswith("Ġ") for label in labels)
    texts = []
    for label in labels:
        if TAG.fullmatch(label):
            text = " " * label.startswith(WORD_START)
        elif found := _BYTE_PIECE.fullmatch(label):
            text = bytes.fromhex(found[1]).decode(errors="surrogateescape")
        elif byte_level and BYTE_LEVEL.keys() >= set(label):
            text = bytes(map(BYTE_LEVEL.__getitem__, label)).decode(errors="surrogateescape")
        else:
            text = label.replace(WORD_START, " ")
        texts.append(" " * text[:1].isspace() + "".join(text.replace("\0", "").split()))
    return texts
