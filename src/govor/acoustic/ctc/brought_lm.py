"""The LM that is published with a model: pyctcdecode's ``language_model/``, or T-one's ``kenlm.bin``."""

from govor.acoustic.neural.folder import ModelFolder
from govor.errors import InputError
from govor.files.cache import fingerprint
from govor.lm.load import load_ngram_model
from govor.lm.model import LanguageModel

_NAMES = *(f"language_model/*.{ending}" for ending in ("bin", "binary", "arpa", "arpa.gz")), "kenlm.bin"


class BroughtLm:
    """It may be gigabytes, so it is neither fetched nor read unless it is used."""

    def __init__(self, folder: ModelFolder) -> None:
        self._folder, self._names = folder, folder.matching(*_NAMES)
        # On the hub, the folder's path names the revision.
        files = [folder.path / name for name in self._names] if folder.path == folder.source else []
        self.stamp = fingerprint(files, self._names and folder.path)

    def load(self) -> LanguageModel | None:
        if not self._names:
            return None
        if len({name.split(".")[0] for name in self._names}) > 1:  # and not just one LM in two forms
            raise InputError(
                self._folder.source, f"has several LMs; give one as --lm: {', '.join(self._names)}"
            )
        return load_ngram_model(*self._folder.fetch(self._names[:1], "with --lm, it is not needed"))
