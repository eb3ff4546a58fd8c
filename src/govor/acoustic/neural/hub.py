"""A model on the Hugging Face hub. Its files are fetched one by one, into the hub client's own cache."""

import json
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from govor.acoustic.neural.network import blaming
from govor.errors import GovorError, InputError
from govor.extras import require
from govor.files.atomic import write_lines

logger = logging.getLogger(__name__)

_LISTING, _LISTING_VERSION = "govor-listing.json", 1
_PATIENCE_SECONDS, _PATIENCE_WITH_A_COPY_SECONDS = 30, 5
_NAMED_FROM_BYTES, _LARGE_BYTES = 10**7, 10**9


class HubRepository:
    """One revision: the newest, or if the hub does not answer, the one that was last used.

    ``names`` are those of all its files, so that what was never fetched is not taken to be absent.
    """

    def __init__(self, name: str) -> None:
        self._name, self._why_offline = name, ""
        with _client() as hub:
            cache = require("huggingface_hub.constants", "onnx", "the hub").HF_HUB_CACHE
            home = Path(cache).absolute() / f"models--{name.replace('/', '--')}"
            earlier = _recorded_listing(home)
            known = earlier or _listing_of_copy(home)
            try:
                with blaming(name, "is no model on this computer, nor could it be fetched"):
                    patience = _PATIENCE_WITH_A_COPY_SECONDS if known else _PATIENCE_SECONDS
                    answer = hub.model_info(name, timeout=patience)
                    listing = answer.sha, sorted(file.rfilename for file in answer.siblings)
            except InputError as error:
                if not known:
                    raise
                listing, self._why_offline = known, str(error.__cause__)
                if not earlier:
                    logger.warning("%s: offline, and only the files that were fetched before are known", name)
        self._revision, self.names = listing
        self.path = home / "snapshots" / self._revision
        if not self._why_offline and listing != earlier:
            record = {"version": _LISTING_VERSION, "revision": self._revision, "files": self.names}
            with suppress(GovorError):
                write_lines(home / _LISTING, [json.dumps(record)])

    def fetch(self, name: str, otherwise: str = "") -> None:
        """``otherwise`` says how to do without a file that is not essential. Such a file is always named."""
        if (self.path / name).exists():
            return
        advice = f"; {otherwise}" if otherwise else ""
        if self._why_offline:
            cause = f"{name} was never fetched, and the hub cannot be reached ({self._why_offline})"
            raise InputError(self._name, cause + advice)
        with _client() as hub, blaming(self._name, f"{name} could not be fetched"):
            if not name.endswith((".json", ".txt")):
                url = hub.hf_hub_url(self._name, name, revision=self._revision)
                size = hub.get_hf_file_metadata(url, token=hub.get_token()).size or 0
                self._announce(name, size, advice)
            hub.hf_hub_download(self._name, name, revision=self._revision)

    def _announce(self, name: str, size: int, advice: str) -> None:
        what = f"{name} ({size / 1e6:,.0f} MB)"
        if limit := os.environ.get("GOVOR_DOWNLOAD_GB"):
            if size > 1e9 * float(limit):
                raise InputError(self._name, f"{what} is over GOVOR_DOWNLOAD_GB, so is not fetched{advice}")
        elif size > _LARGE_BYTES and _can_ask():
            if not click.confirm(f"Fetch {what} of {self._name}?", default=True, err=True):
                raise InputError(self._name, f"{what} was not fetched{advice}")
            return
        if advice or size > _NAMED_FROM_BYTES:
            level = logging.WARNING if size > _LARGE_BYTES else logging.INFO
            logger.log(level, "fetching %s of %s%s", what, self._name, advice)


def _can_ask() -> bool:
    """Only a command may wait for an answer: a program that calls govor expects no question."""
    is_command = (context := click.get_current_context(silent=True)) and "govor.arguments" in context.meta
    return bool(is_command and sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def _recorded_listing(home: Path) -> tuple[str, list[str]] | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        record = json.loads((home / _LISTING).read_bytes())
        if record["version"] == _LISTING_VERSION and (home / "snapshots" / record["revision"]).is_dir():
            return record["revision"], list(record["files"])
    return None


def _listing_of_copy(home: Path) -> tuple[str, list[str]] | None:
    """Of what another program, or an earlier release, has fetched."""
    with suppress(OSError, ValueError):
        snapshot = home / "snapshots" / (home / "refs/main").read_text().strip()
        if files := sorted(filter(Path.is_file, snapshot.rglob("*"))):
            return snapshot.name, [file.relative_to(snapshot).as_posix() for file in files]
    return None


@contextmanager
def _client() -> Iterator[Any]:
    """The client, less its advice. Its progress bars show only on a terminal."""
    hub = require("huggingface_hub", "onnx", "a model from the Hugging Face hub")
    its_logger = logging.getLogger("huggingface_hub")
    utils = require("huggingface_hub.utils", "onnx", "the hub")
    level, hide = its_logger.level, not os.isatty(2) and not utils.are_progress_bars_disabled()
    its_logger.setLevel(logging.ERROR)
    if hide:
        utils.disable_progress_bars()
    try:
        yield hub
    finally:
        its_logger.setLevel(level)
        if hide:
            utils.enable_progress_bars()
