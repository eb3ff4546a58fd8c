"""Telling an nnet3 folder from a GMM's, without importing what runs a network."""

from pathlib import Path

from govor.acoustic.hmm.folder import model_folder
from govor.acoustic.hmm.transitions_file import read_transitions
from govor.errors import GovorError
from govor.kaldi.reader import open_kaldi


def is_nnet3_folder(path: Path, mdl: str = "final.mdl") -> bool:
    try:
        with open_kaldi(model_folder(path, mdl) / mdl) as reader:
            read_transitions(reader)
            return reader.read_token() == "<Nnet3>"
    except GovorError:
        return False
