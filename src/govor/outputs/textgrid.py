"""Praat's TextGrid files, in their long text form."""

import hashlib
import re
from collections.abc import Iterator, Mapping

from govor.search.timings import Segments

_NAME_BYTES = 180  # file systems allow 255, and the draft of a file has a longer name
_DEVICE = re.compile(r"^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.IGNORECASE)  # on Windows


def file_name(utterance_id: str) -> str:
    """A name that stays inside its folder on any system, and differs for different ids."""
    safe = re.sub(r"[^\w.-]|^[.-]", "_", _DEVICE.sub(r"_\g<0>", utterance_id))
    safe = safe.encode()[:_NAME_BYTES].decode(errors="ignore")
    if safe != utterance_id:
        safe += "-" + hashlib.sha256(utterance_id.encode()).hexdigest()[:12]
    return f"{safe}.TextGrid"


def textgrid_lines(tiers: Mapping[str, Segments], frame_shift: float) -> Iterator[str]:
    last = max((segment.end for segments in tiers.values() for segment in segments), default=1)

    def span(start: int, end: int, indent: int) -> Iterator[str]:
        yield f"{' ' * indent}xmin = {round(start * frame_shift, 6)}"
        yield f"{' ' * indent}xmax = {round(end * frame_shift, 6)}"

    yield from ('File type = "ooTextFile"', 'Object class = "TextGrid"', "", *span(0, last, 0))
    yield from ("tiers? <exists>", f"size = {len(tiers)}", "item []:")
    for number, (name, segments) in enumerate(tiers.items(), 1):
        intervals = list(_without_gaps(segments, last))
        yield from (f"    item [{number}]:", '        class = "IntervalTier"', f'        name = "{name}"')
        yield from (*span(0, last, 8), f"        intervals: size = {len(intervals)}")
        for place, (label, start, end) in enumerate(intervals, 1):
            quoted = label.replace('"', '""')
            yield from (
                f"        intervals [{place}]:",
                *span(start, end, 12),
                f'            text = "{quoted}"',
            )


def _without_gaps(segments: Segments, last: int) -> Iterator[tuple[str, int, int]]:
    """Praat wants a tier to cover all the time."""
    reached = 0
    for label, start, end, *_ in segments:
        if start > reached:
            yield "", reached, start
        yield label, start, end
        reached = end
    if last > reached:
        yield "", reached, last
