"""Getting Debian's festvox-ru package, with no need for root or for Debian."""

import hashlib
import logging
import lzma
import re
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from http.client import HTTPException
from pathlib import Path
from typing import IO
from urllib.request import urlopen

from govor.errors import GovorError
from govor.files import cache
from govor.files.cache_folder import cache_root
from govor.files.lock import mark_in_use
from govor.progress import Progress

logger = logging.getLogger(__name__)

INSTALLED = Path("/usr/share/festival/voices/russian/msu_ru_nsh_clunits")
MIRRORS = ("https://deb.debian.org/debian", "https://archive.debian.org/debian")
PACKAGE = "pool/main/f/festvox-ru/festvox-ru_0.5+dfsg-6_all.deb"
SHA256 = "21ef3f0f2978ecf2e2eddb367cb0ff4a72572196d28dc69feb84f4177af5e6c4"
PROMPTS = "etc/txt.done.data"

_WANTED = re.compile(r".*/(wav/\w+\.wav|etc/txt\.done\.data|copyright)")
_TIMEOUT_SECONDS = 30


def find_voice() -> Path:
    """The folder with the recordings and their prompts: installed, cached, or downloaded now."""
    if (INSTALLED / PROMPTS).is_file():
        return INSTALLED
    if (root := cache_root()) and (root / "festvox-ru" / PROMPTS).is_file():  # where earlier releases put it
        mark_in_use(root / "festvox-ru")
        return root / "festvox-ru"
    return cache.get_file("demo", PACKAGE, "festvox-ru", _download)


def _download(folder: Path) -> None:
    sources: dict[str, Callable[[Path], Path]] = {"apt-get": _from_apt}
    sources |= {mirror: partial(_from_mirror, mirror) for mirror in MIRRORS}
    logger.info("Downloading Debian's festvox-ru (179 MB) into %s", folder)
    failures = []
    for name, fetch in sources.items():
        try:
            with tempfile.TemporaryDirectory(dir=folder.parent) as draft:
                _unpack(fetch(Path(draft)), Path(draft) / "voice")
                (Path(draft) / "voice").rename(folder)
            return
        except (OSError, HTTPException, tarfile.TarError, lzma.LZMAError) as error:
            failures.append(f"  {name}: {error}")
    advice = (
        f"Fetch {MIRRORS[0]}/{PACKAGE} some other way, unpack it with `dpkg-deb -x FILE DIR` (or `ar x FILE` "
        "and `tar xf data.tar.xz -C DIR`), and run `govor demo --corpus DIR`."
    )
    raise GovorError("\n".join(["the demo's recordings could not be downloaded:", *failures, advice]))


def _from_apt(folder: Path) -> Path:
    """apt knows the machine's own mirror and proxy, and checks the file against the signed index."""
    if not shutil.which("apt-get"):
        raise OSError("not on this system")
    done = subprocess.run(
        ["apt-get", "download", "festvox-ru"], cwd=folder, capture_output=True, text=True, errors="replace"
    )
    if done.returncode or not (packages := list(folder.glob("*.deb"))):
        raise OSError(done.stderr.strip().rpartition("\n")[2] or "it gave no file")
    return packages[0]


def _from_mirror(mirror: str, folder: Path) -> Path:
    path, digest = folder / "package.deb", hashlib.sha256()
    with (
        urlopen(f"{mirror}/{PACKAGE}", timeout=_TIMEOUT_SECONDS) as response,
        path.open("wb") as file,
        Progress("downloading", response.length, in_bytes=True) as progress,
    ):
        while block := response.read(1 << 20):
            digest.update(block)
            progress.advance(file.write(block))
    if digest.hexdigest() != SHA256:
        raise OSError("the file has the wrong checksum")
    return path


def _unpack(package: Path, folder: Path) -> None:
    with _contents(package) as stream, tarfile.open(fileobj=stream, mode="r|*") as archive:
        for member in archive:
            if (
                member.isfile()
                and (wanted := _WANTED.fullmatch(member.name))
                and (data := archive.extractfile(member))
            ):
                (folder / wanted[1]).parent.mkdir(parents=True, exist_ok=True)
                (folder / wanted[1]).write_bytes(data.read())
    if not (folder / PROMPTS).is_file():
        raise OSError("the package has no transcripts")


@contextmanager
def _contents(package: Path) -> Iterator[IO[bytes]]:
    """The tar file inside a package."""
    if shutil.which("dpkg-deb"):  # Ubuntu packs with zstd, which Python cannot read
        with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", package], stdout=subprocess.PIPE) as process:
            assert process.stdout
            yield process.stdout
            process.stdout.read()
        if process.returncode:
            raise OSError("dpkg-deb could not unpack the package")
        return
    # An ar archive: a signature of 8 bytes, then members with headers of 60, padded to even lengths.
    with package.open("rb") as file:
        file.seek(8)
        while (header := file.read(60)) and not header.startswith(b"data.tar"):
            size = int(header[48:58])
            file.seek(size + size % 2, 1)
        yield file
