"""Where an scp entry points: a file, a place in an archive, or a command's output."""

import io
import os.path
import re
import subprocess
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from govor.errors import InputError
from govor.files.binary import open_binary
from govor.files.tables import read_table

_ENTRY = re.compile(r"(?P<name>.+?)(:(?P<offset>[0-9]{1,18}))?(\[(?P<ranges>[0-9:, ]*)\])?")
_RANGE = re.compile(r"([0-9]{1,18}):([0-9]{1,18})")
_STDERR_CHARACTERS = 500


@dataclass(frozen=True, slots=True)
class Location:
    path: Path
    """The file; for a command, the scp file that gives it."""
    offset: int | None = None
    """In bytes."""
    rows: range | None = None
    columns: range | None = None
    command: str | None = None
    allowed: bool = False
    """Whether the user has let the command run."""
    line: int | None = None
    """Where the command stands in the scp file."""

    def check_allowed(self) -> None:
        if self.command is not None and not self.allowed:
            cause = f"'{self.command} |' is a command; if you trust this file, pass --allow-pipes to run it"
            raise InputError(self.path, cause, self.line)

    def open(self) -> io.BufferedReader:
        """A stream that stands at the start of the data."""
        if self.command is not None:
            self.check_allowed()
            return io.BufferedReader(io.BytesIO(_output(self)))
        stream = open_binary(self.path)
        if self.offset:
            try:
                stream.seek(self.offset)
            except OSError:
                stream.close()
                cause = f"cannot go to byte {self.offset}; an archive behind an scp must not be compressed"
                raise InputError(self.path, cause) from None
        return stream


def read_scp(path: str | Path, allow_pipes: bool = False) -> dict[str, Location]:
    """Read ``id file[:offset][[first:last[,first:last]]]`` and ``id command |`` lines, and open nothing."""
    path = Path(path)
    # A Kaldi recipe runs two levels above data/train, and writes paths that start there.
    folders = [path.parent, Path(), path.parent / ".." / ".."]

    @cache
    def find(name: str) -> Path:
        if len(name) > 2 and name[0] == name[-1] and name[0] in "\"'":
            name = name[1:-1]
        spellings = dict.fromkeys([name, os.path.expanduser(name), name.replace("\\", "/")])  # noqa: PTH111
        candidates = [folder / spelling for spelling in spellings for folder in folders]
        return next(filter(os.path.exists, candidates), candidates[0]).absolute()

    locations = {}
    for key, (line, value) in read_table(path).items():
        if value.endswith("|"):
            locations[key] = Location(path, command=value[:-1].strip(), allowed=allow_pipes, line=line)
        elif entry := _ENTRY.fullmatch(value):
            offset = None if entry["offset"] is None else int(entry["offset"])
            rows, columns = _parse_ranges(entry["ranges"], path, line)
            locations[key] = Location(find(entry["name"]), offset, rows, columns)
        else:
            raise InputError(path, f"the id '{key}' has no file after it", line)
    return locations


def _parse_ranges(text: str | None, path: Path, line: int) -> tuple[range | None, range | None]:
    ranges: list[range | None] = [None, None]
    for axis, part in enumerate(text.replace(" ", "").split(",") if text else []):
        bounds = _RANGE.fullmatch(part)
        if axis < 2 and bounds and int(bounds[1]) <= int(bounds[2]):
            ranges[axis] = range(int(bounds[1]), int(bounds[2]) + 1)
        elif axis >= 2 or part not in ("", ":"):
            raise InputError(path, f"[{text}] is not a range such as [0:99] or [0:99,0:12]", line)
    return ranges[0], ranges[1]


@lru_cache(maxsize=2)  # the segments of one recording come one after another
def _output(location: Location) -> bytes:
    assert location.command is not None
    done = subprocess.run(location.command, shell=True, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        stderr = " ".join(done.stderr.decode(errors="replace").split())[-_STDERR_CHARACTERS:]
        cause = f"'{location.command}' failed with status {done.returncode}: {stderr or 'no message'}"
        raise InputError(location.path, cause, location.line)
    return done.stdout
