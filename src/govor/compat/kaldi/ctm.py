"""A CTM by file and channel, as steps/get_ctm.sh makes it for sclite."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from govor.corpus.corpus import Corpus
from govor.errors import InputError
from govor.files.tables import read_table
from govor.outputs.transcripts import Transcripts

Channels = Mapping[str, tuple[str, str]]
"""By recording: its file and channel."""


def read_channels(data: Path, corpus: Corpus) -> Channels | None:
    """From the data directory's reco2file_and_channel, if it has one."""
    if not (path := data / "reco2file_and_channel").is_file():
        return None
    channels = {}
    for recording, (line, value) in read_table(path).items():
        if len(fields := value.split()) != 2:
            raise InputError(path, "expected a recording, a file and a channel", line)
        channels[recording] = fields[0], fields[1]
    for utterance in corpus:
        if (utterance.audio or utterance.features) and (
            name := utterance.recording or utterance.id
        ) not in channels:
            raise InputError(path, f"it lacks the recording '{name}'")
    return channels


def channel_ctm_lines(found: Transcripts, corpus: Corpus, channels: Channels) -> Iterator[str]:
    """Times are in seconds from the start of the recording."""
    shift = found.frame_shift
    rows = (
        (*channels[each.recording or each.id], each.start + start * shift, (end - start) * shift, word)
        for each in corpus
        for word, start, end, *_ in found.words.get(each.id, ())
    )
    for file, channel, begin, seconds, word in sorted(rows):
        yield f"{file} {channel} {begin:.3f} {seconds:.3f} {word}"
