import hashlib
import io
import shutil
import tarfile
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from govor.demo import download
from govor.errors import GovorError

VOICE = "./usr/share/festival/voices/russian/voice"
DPKG_DEB = shutil.which("dpkg-deb")


def tar_xz(files):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:xz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


def package():
    files = {f"{VOICE}/{name}": name.encode() for name in ("etc/txt.done.data", "wav/a.wav", "mcep/a.mcep")}
    members = {"debian-binary": b"2.0\n", "control.tar.xz": tar_xz({}), "data.tar.xz": tar_xz(files)}
    return b"!<arch>\n" + b"".join(
        f"{name:16}{0:<12}{0:<6}{0:<6}{644:<8}{len(data):<10}`\n".encode() + data + b"\n" * (len(data) % 2)
        for name, data in members.items()
    )


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A machine with no voice and no programs, and a local mirror. Gives the file that the mirror serves."""
    served = tmp_path / "mirror" / download.PACKAGE
    served.parent.mkdir(parents=True)
    served.write_bytes(package())
    (tmp_path / "bin").mkdir()
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "mirror"))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    monkeypatch.setattr(download, "MIRRORS", (f"{address}/gone", address))
    monkeypatch.setattr(download, "INSTALLED", tmp_path / "absent")
    monkeypatch.setattr(download, "SHA256", hashlib.sha256(package()).hexdigest())
    for name, value in {"PATH": tmp_path / "bin", "GOVOR_CACHE": tmp_path / "cache", "no_proxy": "*"}.items():
        monkeypatch.setenv(name, str(value))
    yield served
    server.shutdown()
    server.server_close()


def install_apt(tmp_path, script):
    (tmp_path / "bin/apt-get").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "bin/apt-get").chmod(0o755)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_text() for path in folder.rglob("*") if path.is_file()}


def test_the_package_is_fetched_once_and_only_its_speech_is_kept(mirror, tmp_path):
    voice = download.find_voice()
    assert contents(voice.parent) == {f"festvox-ru/{name}": name for name in (download.PROMPTS, "wav/a.wav")}
    mirror.unlink()
    assert download.find_voice() == voice


@pytest.mark.skipif(not DPKG_DEB, reason="needs Debian's tools")
def test_apt_is_asked_first(mirror, tmp_path):
    install_apt(tmp_path, f"/bin/cp '{mirror.rename(tmp_path / 'kept')}' festvox-ru_all.deb")
    (tmp_path / "bin/dpkg-deb").symlink_to(DPKG_DEB)
    assert contents(download.find_voice())["wav/a.wav"] == "wav/a.wav"


def test_each_failure_is_explained_and_leaves_nothing(mirror, tmp_path):
    install_apt(tmp_path, "echo 'E: Unable to locate package' >&2; exit 100")
    mirror.write_bytes(package()[:-40])
    with pytest.raises(GovorError, match=r"(?s)Unable to locate.*404.*wrong checksum.*--corpus DIR"):
        download.find_voice()
    assert not any(contents(tmp_path / "cache").values())
