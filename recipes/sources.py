"""What the prepare.py scripts share: fetching a corpus, and writing its parts as data directories."""

import argparse
import logging
import shutil
import sys
import tarfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from urllib.request import urlopen

from govor import GovorError, Utterance
from govor.files.atomic import write_lines
from govor.progress import Progress

logger = logging.getLogger("govor")

_TIMEOUT_SECONDS = 60


def run(prepare: Callable[[str | None, Path], None], description: str) -> None:
    """The command line of a prepare.py."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("source", help="the corpus: a folder, an archive, an address, or the word `fetch`")
    parser.add_argument("out", type=Path, help="the folder for the data directories")
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    try:
        prepare(None if arguments.source == "fetch" else arguments.source, arguments.out.resolve())
    except GovorError as error:
        sys.exit(f"Error: {error}")


def fetch(sources: Sequence[str], out: Path, marker: str) -> Path:
    """The folder that holds the file ``marker``, from the first source. A download stays in ``out``."""
    kept, draft = out / "source", out / ".source.tmp"
    if found := _folder_with(marker, kept):
        return found
    failures = []
    for source in sources:
        try:
            if Path(source).is_dir():
                if found := _folder_with(marker, Path(source).resolve()):
                    return found
            else:
                _unpack(source, draft)
                if _folder_with(marker, draft):
                    return _folder_with(marker, draft.rename(kept))
            failures.append(f"  {source}: it holds no {marker}")
        except (OSError, EOFError, HTTPException, tarfile.TarError, zlib.error) as error:
            failures.append(f"  {source}: {' '.join(str(error).split())}")
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    advice = "Get it some other way, and give the archive or its folder as the first argument."
    raise GovorError("\n".join(["the corpus could not be fetched:", *failures, advice]))


def _folder_with(marker: str, root: Path) -> Path | None:
    found = next(root.rglob(marker), None)
    return found and found.parents[marker.count("/")]


def _unpack(source: str, folder: Path) -> None:
    """Plain files only, and none outside ``folder``. Reading to the end has gzip check its checksum."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    path = _download(source, folder / ".archive") if "://" in source else Path(source)
    with tarfile.open(path) as archive:
        for member in archive:
            name = PurePosixPath(member.name)
            if member.isfile() and not name.is_absolute() and ".." not in name.parts:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with (folder / name).open("wb") as file:
                    shutil.copyfileobj(archive.extractfile(member), file)
        while archive.fileobj.read(1 << 20):
            pass
    (folder / ".archive").unlink(missing_ok=True)


def _download(address: str, path: Path) -> Path:
    logger.info("Downloading %s", address)
    with urlopen(address, timeout=_TIMEOUT_SECONDS) as response, path.open("wb") as file:
        size = int(response.headers.get("Content-Length", 0)) or None
        with Progress("downloading", size, in_bytes=True) as progress:
            while block := response.read(1 << 20):
                progress.advance(file.write(block))
    return path


def every_fifth_speaker(utterances: Iterable[Utterance]) -> set[str]:
    """The speakers to hold out of a corpus that has no dev set."""
    return set(sorted({each.speaker for each in utterances})[2::5])


def write_part(folder: Path, utterances: Iterable[Utterance], expected: int | None = None) -> None:
    """``text`` comes last, so that it shows the part to be complete. ``expected`` is the published size."""
    utterances = sorted(utterances, key=lambda each: each.id)
    if missing := [each.audio.path for each in utterances if not each.audio.path.is_file()]:
        raise GovorError(f"the corpus lacks {len(missing)} recordings, such as {missing[0]}")
    if expected not in (None, len(utterances)):
        logger.warning(
            "%s has %d utterances, where the published corpus gives %d", folder, len(utterances), expected
        )
    write_lines(folder / "wav.scp", (f"{each.id} {each.audio.path.resolve()}" for each in utterances))
    write_lines(folder / "utt2spk", (f"{each.id} {each.speaker}" for each in utterances))
    write_lines(folder / "text", (" ".join((each.id, *each.words)) for each in utterances))
