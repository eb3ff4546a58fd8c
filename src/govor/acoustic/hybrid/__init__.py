"""Phone HMMs scored by a small network, the head, on the inner layers of a large frozen one."""

import os.path
from pathlib import Path

SETTINGS = "network.toml"


def is_hybrid_folder(path: Path) -> bool:
    return os.path.isfile(path / SETTINGS)  # noqa: PTH113 - Path.is_file raises where it may not look
