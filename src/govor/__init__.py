"""Speech-recognition decoding that learns how words are really said.

The names in ``__all__`` are the public API. The subpackages are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from govor.errors import GovorError as GovorError
    from govor.errors import InputError as InputError
    from govor.lexicon.build import build_lexicon as build_lexicon
    from govor.training.training import train as train

# Imported on first use, so that `govor --help` does not wait for numpy.
_HOMES = {
    "GovorError": "govor.errors",
    "InputError": "govor.errors",
    "build_lexicon": "govor.lexicon.build",
    "train": "govor.training.training",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'govor' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
