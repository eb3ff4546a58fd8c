"""A set of utterances, and reading one from whatever the user has."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import overload

from govor.corpus.audio_folder import find_audio, is_audio, utterances_of_audio
from govor.corpus.data_directory import described, utterances_of_file, utterances_of_scps
from govor.corpus.utterance import Utterance
from govor.errors import GovorError, InputError
from govor.files.faults import collected, raise_or_collect
from govor.kaldi.specifiers import resolve_specifier

__all__ = ["Corpus", "Utterance", "read_corpus"]


class Corpus(Sequence[Utterance]):
    """Utterances in order of id. ``source`` names where they came from, for messages."""

    def __init__(self, utterances: Iterable[Utterance], source: str = "corpus") -> None:
        self._utterances = sorted(utterances, key=lambda utterance: utterance.id)
        self.source = source
        for first, second in pairwise(self._utterances):
            if first.id == second.id:
                raise_or_collect(InputError(source, f"two utterances have the id '{first.id}'"))

    @overload
    def __getitem__(self, index: int) -> Utterance: ...
    @overload
    def __getitem__(self, index: slice) -> "Corpus": ...
    def __getitem__(self, index: int | slice) -> "Utterance | Corpus":
        if isinstance(index, slice):
            return Corpus(self._utterances[index], self.source)
        return self._utterances[index]

    def __iter__(self) -> Iterator[Utterance]:
        return iter(self._utterances)

    def __len__(self) -> int:
        return len(self._utterances)

    def subset(self, ids: Iterable[str]) -> "Corpus":
        """Those of ``ids`` that the corpus has."""
        wanted = set(ids)
        return Corpus((utterance for utterance in self if utterance.id in wanted), self.source)

    def require_transcripts(self) -> None:
        if not any(utterance.words for utterance in self):
            raise InputError(self.source, "has no transcripts: a `text` file is needed")

    def by_speaker(self) -> dict[str, "Corpus"]:
        """Each speaker's utterances, with the speakers in order."""
        groups: dict[str, list[Utterance]] = {}
        for utterance in self:
            groups.setdefault(utterance.speaker, []).append(utterance)
        return {speaker: Corpus(groups[speaker], self.source) for speaker in sorted(groups)}


def read_corpus(paths: str | Path | Iterable[str | Path], allow_pipes: bool = False) -> Corpus:
    """Read Kaldi data directories, folders of audio, audio files, archives or scp files as one corpus.

    Kaldi's ``ark:`` and ``scp:`` specifiers are read too. Commands may run only with ``allow_pipes``.
    """
    sources = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not sources:
        raise GovorError("no data was given")
    utterances, audio_files = [], []
    for path, given in {Path(each): str(each) for each in sources}.items():
        if specified := resolve_specifier(given, allow_pipes):
            utterances += utterances_of_file(specified[0], allow_pipes, is_scp=specified[1])
        elif os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where it may not look
            utterances += _read_folder(path, allow_pipes)
        elif not os.path.exists(path):  # noqa: PTH110
            raise_or_collect(InputError(path, "no such file or folder"))
        elif is_audio(path):
            audio_files.append(path)
        else:
            utterances += utterances_of_file(path, allow_pipes, is_scp=".scp" in path.suffixes)
    utterances += utterances_of_audio(audio_files)
    source = str(sources[0]) + (f" and {len(sources) - 1} more" if sources[1:] else "")
    if not utterances:
        raise InputError(source, "holds no utterances")
    with collected():
        for utterance in utterances:
            if location := utterance.features or utterance.audio:
                location.check_allowed()
    return Corpus(utterances, source)


def _read_folder(folder: Path, allow_pipes: bool) -> list[Utterance]:
    utterances = utterances_of_scps(folder, allow_pipes) or utterances_of_audio(find_audio(folder))
    if not utterances:
        raise InputError(folder, "has no entries in a feats.scp or a wav.scp, and no audio files")
    return described(utterances, folder, add_missing=True)
