"""A set of utterances, and reading one from whatever the user has."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import overload

from govor.corpus.audio_folder import utterances_of_audio
from govor.corpus.channels import ChannelChoice, with_channels
from govor.corpus.data_directory import utterances_of_file
from govor.corpus.folder import utterances_of_folder
from govor.corpus.lhotse import recordings_beside
from govor.corpus.manifest import is_manifest, read_manifest
from govor.corpus.recording_files import is_audio
from govor.corpus.utterance import Utterance
from govor.errors import GovorError, InputError
from govor.files.faults import collected, raise_or_collect
from govor.files.inputs import spares_inputs
from govor.kaldi.specifiers import resolve_specifier

__all__ = ["Corpus", "Utterance", "read_corpus"]


class Corpus(Sequence[Utterance]):
    """Utterances in order of id. ``source`` names where they came from, for messages.

    >>> corpus = govor.read_corpus("data/test")
    >>> len(corpus), corpus[0].id, len(corpus.subset(["s0-0000", "s1-0001"]))
    (10, 's0-0000', 2)
    """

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

    @spares_inputs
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


@spares_inputs
def read_corpus(
    paths: str | Path | Iterable[str | Path], allow_pipes: bool = False, channel: ChannelChoice | None = None
) -> Corpus:
    """Read Kaldi data directories, manifests, recordings or their folders, archives or scp files as a corpus.

    Kaldi's ``ark:`` and ``scp:`` specifiers are read too. Commands may run only with ``allow_pipes``.
    A recording's channels are mixed, unless ``channel`` picks one, from 0, or is ``"each"``: then the
    recording ``call`` gives the utterances ``call-A`` and ``call-B``.
    """
    sources = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not sources:
        raise GovorError("no data was given")
    utterances, audio_files = [], []
    paths_given = {Path(each): str(each) for each in sources}
    read_with_supervisions = {recordings_beside(path) for path in paths_given}
    for path, given in paths_given.items():
        if specified := resolve_specifier(given, allow_pipes):
            utterances += utterances_of_file(specified[0], allow_pipes, is_scp=specified[1])
        elif os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where it may not look
            utterances += utterances_of_folder(path, allow_pipes)
        elif not os.path.exists(path):  # noqa: PTH110
            raise_or_collect(InputError(path, "no such file or folder"))
        elif is_audio(path):
            audio_files.append(path)
        elif is_manifest(path):
            utterances += [] if path in read_with_supervisions else read_manifest(path, allow_pipes)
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
    return Corpus(utterances if channel is None else with_channels(utterances, channel), source)
