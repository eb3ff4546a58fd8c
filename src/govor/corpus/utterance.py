"""One stretch of speech."""

from dataclasses import dataclass
from zlib import crc32

from govor.kaldi.locations import Location


@dataclass(frozen=True, slots=True)
class Utterance:
    """One utterance of a corpus. It says where its audio or features are, and does not hold them.

    >>> first = govor.read_corpus("data/test")[0]
    >>> first.id, first.speaker, len(first.words)
    ('s0-0000', 's0', 4)
    """

    id: str
    speaker: str
    words: tuple[str, ...] | None = None
    """The transcript as it was written, if there is one."""
    features: Location | None = None
    audio: Location | None = None
    recording: str | None = None
    """The id of the recording that it is a segment of, if it is one."""
    start: float = 0.0
    """Seconds into the audio."""
    end: float | None = None
    """Seconds into the audio, or None for all the rest."""
    channel: int | None = None
    """Counted from 0. None mixes them all."""
    cmvn: Location | None = None
    """Its speaker's statistics in the data directory's cmvn.scp, if it has stored features."""
    frame_shift: float | None = None
    """Seconds from one frame of its stored features to the next, if the data directory says."""


def shuffle_key(utterance_id: str) -> int:
    """An order that is the same in every run, and mixes the speakers, whose ids would sort together."""
    return crc32(utterance_id.encode())
