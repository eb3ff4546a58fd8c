"""A Vosk model's phones. Vosk never reads phones.txt, so it may be missing, or even another model's."""

import logging
from collections.abc import Collection
from pathlib import Path

from govor.acoustic.hmm.phones import (
    POSITION_MARKS,
    PhoneTable,
    non_speech_by_name,
    read_phone_names,
    unmarked,
)
from govor.errors import InputError
from govor.files.tables import read_table

logger = logging.getLogger(__name__)

_MARKS = {"nonword": "", "begin": "_B", "end": "_E", "internal": "_I", "singleton": "_S"}


def read_marks(path: Path | None, phones: Collection[int]) -> dict[int, str]:
    """Each phone's position mark, from word_boundary.int. Empty if there is no such file for these phones."""
    if path is None:
        return {}
    marks = {}
    for phone, (line, kind) in read_table(path).items():
        if not (phone.isdecimal() and len(phone) < 10 and kind in _MARKS):
            raise InputError(path, f"expected a phone's number and one of {', '.join(_MARKS)}", line)
        marks[int(phone)] = _MARKS[kind]
    if marks.keys() != set(phones):
        logger.warning("%s does not list the phones of final.mdl, and is ignored", path)
        return {}
    return marks


def read_fitting_names(path: Path | None, phones: Collection[int], marks: dict[int, str]) -> list[str] | None:
    """The names in phones.txt, if they are this model's."""
    if path is None:
        return None
    names = read_phone_names(path)
    numbered = {number: name for number, name in enumerate(names, 1) if name}
    if numbered.keys() == set(phones) and all(
        numbered[phone] == unmarked(numbered[phone]) + mark for phone, mark in marks.items()
    ):
        return names
    logger.info("%s does not list this model's phones, so they are named by number", path)
    return None


def numbered_names(phones: Collection[int], marks: dict[int, str], pause: int) -> list[str]:
    """SIL; N1, N2... for noises; P1, P2... for speech. Kaldi lists a phone's positions together."""
    groups: list[list[int]] = []
    for phone in sorted(phones):
        mark = marks.get(phone, "")
        if not (groups and mark) or mark in (marks.get(each) for each in groups[-1]):
            groups.append([])
        groups[-1].append(phone)

    names, counts = [""] * max(phones), {"N": 0, "P": 0}
    for group in groups:
        kind = "N" if marks.get(group[0]) == "" else "P"
        counts[kind] += pause not in group
        for phone in group:
            names[phone - 1] = ("SIL" if pause in group else f"{kind}{counts[kind]}") + marks.get(phone, "")
    return names


def phone_table(names: list[str], marks: dict[int, str], pause: int) -> PhoneTable:
    silence = names[pause - 1] if pause else None
    usual_silence, noises = non_speech_by_name(names)
    # Kaldi gives only silence and noise a form with no position, beside the four that every phone has.
    if any(mark in POSITION_MARKS for mark in marks.values()):
        noises += [names[phone - 1] for phone, mark in marks.items() if not mark]
    return PhoneTable(
        names, silence, [each for each in dict.fromkeys([usual_silence, *noises]) if each and each != silence]
    )
