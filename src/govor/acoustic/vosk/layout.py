"""Where the files of a Vosk model lie, in today's layout and in the old flat one."""

import os.path
from dataclasses import dataclass
from pathlib import Path

from govor.errors import InputError

_GRAPHS = "HCLr.fst", "HCLG.fst"
# Where Vosk's larger downloads keep the sources of their graph.
_SOURCE_FOLDERS = ".", "graph", "db", "extra/db", "extra"


def is_vosk_folder(path: Path) -> bool:
    """A flat folder with a tree is a Kaldi experiment, whatever else it holds."""
    if os.path.lexists(path / "am" / "final.mdl"):
        return True
    return not os.path.lexists(path / "tree") and any(os.path.lexists(path / name) for name in _GRAPHS)


@dataclass(frozen=True)
class VoskLayout:
    folder: Path

    def find(self, subfolder: str, *names: str) -> Path | None:
        """The first of these files that there is."""
        paths = (self.folder / place / name for name in names for place in (subfolder, "."))
        return next(filter(os.path.isfile, paths), None)

    def need(self, subfolder: str, *names: str) -> Path:
        if (path := self.find(subfolder, *names)) is None:
            lacking = " or ".join(f"{subfolder}/{name}" for name in names)
            raise InputError(self.folder, f"is not a whole Vosk model: it lacks {lacking}")
        return path

    @property
    def model(self) -> Path:
        return self.need("am", "final.mdl")

    @property
    def graph(self) -> Path:
        """The one that holds the lexicon."""
        return self.need("graph", *_GRAPHS)

    @property
    def composed(self) -> bool:
        """Whether the LM is compiled into that graph too."""
        return self.graph.name == "HCLG.fst"

    @property
    def grammar(self) -> Path | None:
        """The LM as an FST. A large model keeps its graph's LM in rescore/, to subtract its scores."""
        return self.find("graph", "Gr.fst") or self.find("rescore", "G.fst")

    def shipped(self, *patterns: str) -> Path | None:
        """A lexicon or LM in its source form. Of several, none is chosen."""
        for pattern in patterns:
            found = sorted(path for place in _SOURCE_FOLDERS for path in (self.folder / place).glob(pattern))
            if len(found) == 1:
                return found[0]
        return None
