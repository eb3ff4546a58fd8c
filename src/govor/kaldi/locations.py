"""Where an scp entry points: a file, a place in an archive, or a command's output."""

import io
import os.path
import re
import subprocess
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from unicodedata import normalize

from govor.errors import InputError
from govor.files import limits
from govor.files.binary import open_binary
from govor.files.faults import raise_or_collect
from govor.files.spliced import Scratch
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

    def files(self) -> list[Path]:
        """Those whose change would show that the data has changed: for a command, the ones that it names."""
        if self.command is None:
            return [self.path]
        return [Path(name) for name in filter(os.path.isfile, re.split(r"""[\s"'<|=]+""", self.command))]

    def open(self) -> io.BufferedReader:
        """A stream that stands at the start of the data."""
        if self.command is not None:
            self.check_allowed()
            return _output(self).open()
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
        # Reading composed the letters, but a file that came from a Mac may have them apart in its name.
        spellings = [name, os.path.expanduser(name), name.replace("\\", "/"), normalize("NFD", name)]  # noqa: PTH111
        candidates = (folder / spelling for spelling in dict.fromkeys(spellings) for folder in folders)
        return (next(filter(os.path.exists, candidates), None) or folders[0] / name).absolute()

    def locate(key: str, line: int, value: str) -> Location:
        if value.endswith("|"):
            return Location(path, command=value[:-1].strip(), allowed=allow_pipes, line=line)
        if len(value) > limits.PATH_CHARACTERS:
            raise InputError(path, f"the path is longer than {limits.PATH_CHARACTERS} characters", line)
        if not (entry := _ENTRY.fullmatch(value)):
            raise InputError(path, f"the id '{key}' has no file after it", line)
        offset = None if entry["offset"] is None else int(entry["offset"])
        return Location(find(entry["name"]), offset, *_parse_ranges(entry["ranges"], path, line))

    locations = {}
    for key, row in read_table(path).items():
        try:
            locations[key] = locate(key, *row)
        except InputError as fault:
            raise_or_collect(fault)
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
def _output(location: Location) -> Scratch:
    assert location.command is not None
    try:
        output = Scratch()
        done = subprocess.run(
            location.command, shell=True, stdin=subprocess.DEVNULL, stdout=output.file, stderr=subprocess.PIPE
        )
    except OSError as error:
        raise InputError(
            location.path, f"the command cannot be run: {error.strerror}", location.line
        ) from None
    if done.returncode:
        stderr = " ".join(done.stderr.decode(errors="replace").split())[-_STDERR_CHARACTERS:]
        cause = f"'{location.command}' failed with status {done.returncode}: {stderr or 'no message'}"
        raise InputError(location.path, cause, location.line)
    return output
