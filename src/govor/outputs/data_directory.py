"""Writing segments of recordings as a Kaldi data directory."""

from collections.abc import Iterable
from pathlib import Path

from govor.corpus.corpus import Corpus
from govor.files.atomic import remove_outputs, write_lines
from govor.files.inputs import require_replaceable
from govor.kaldi.locations import Location


def write_data_directory(corpus: Corpus, folder: Path) -> None:
    """It points into the recordings or their stored features, and copies neither."""
    recorded = [each for each in corpus if each.audio]
    tables: dict[str, Iterable[tuple[object, ...]]] = {
        "text": ((each.id, *(each.words or ())) for each in corpus),
        "utt2spk": ((each.id, each.speaker) for each in corpus),
        "spk2utt": ((name, *(each.id for each in own)) for name, own in corpus.by_speaker().items()),
    }
    if recorded:
        tables["wav.scp"] = sorted({(each.recording, _entry(each.audio)) for each in recorded if each.audio})
        tables["segments"] = (
            (u.id, u.recording, f"{u.start:.3f}", f"{u.end:.3f}", *([] if u.channel is None else [u.channel]))
            for u in recorded
        )
    if stored := [(each.id, _entry(each.features)) for each in corpus if each.features]:
        tables["feats.scp"] = stored
    stale = [folder / name for name in ("wav.scp", "segments", "feats.scp") if name not in tables]
    require_replaceable(*(folder / name for name in tables), *stale)
    for name, rows in tables.items():
        write_lines(folder / name, (" ".join(map(str, row)) for row in rows))
    remove_outputs(*stale)


def _entry(location: Location) -> str:
    if location.command is not None:
        return f"{location.command} |"
    offset = "" if location.offset is None else f":{location.offset}"
    ranges = ",".join(f"{each.start}:{each.stop - 1}" for each in (location.rows, location.columns) if each)
    return f"{location.path.absolute()}{offset}" + (f"[{ranges}]" if ranges else "")
