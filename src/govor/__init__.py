"""Speech-recognition decoding that learns how words are really said.

The names in ``__all__`` and the module ``govor.pyctcdecode`` are the public API.
The subpackages are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from govor.acoustic.ctc_model import CtcModel as CtcModel
    from govor.acoustic.load import load_model as load_model
    from govor.checking.check import check as check
    from govor.corpus.corpus import read_corpus as read_corpus
    from govor.errors import GovorError as GovorError
    from govor.errors import InputError as InputError
    from govor.kaldi.lattices import read_lattices as read_lattices
    from govor.lexicon.build import build_lexicon as build_lexicon
    from govor.lexicon.formats import read_lexicon as read_lexicon
    from govor.lexicon.formats import write_lexicon as write_lexicon
    from govor.lexicon.lexicon import Lexicon as Lexicon
    from govor.lexicon.lexicon import Variant as Variant
    from govor.lm.build import build_lm as build_lm
    from govor.lm.evaluation import evaluate_lm as evaluate_lm
    from govor.lm.grammar.build import build_link_grammar as build_link_grammar
    from govor.lm.grammar.build import build_structured_lm as build_structured_lm
    from govor.lm.load import load_lm as load_lm
    from govor.lm.options import LinkOptions as LinkOptions
    from govor.lm.options import LmOptions as LmOptions
    from govor.lm.options import StructuredOptions as StructuredOptions
    from govor.lm.options import TextOptions as TextOptions
    from govor.lm.save import save_lm as save_lm
    from govor.parallel.cluster import on_cluster as on_cluster
    from govor.pronunciation.learning import learn as learn
    from govor.reporting.page import write_report as write_report
    from govor.scoring.significance import compare as compare
    from govor.scoring.wer import score as score
    from govor.search.alignment import align as align
    from govor.search.decoding import decode as decode
    from govor.search.lattice import Lattice as Lattice
    from govor.search.options import Pruning as Pruning
    from govor.search.options import Weights as Weights
    from govor.search.recognizer import Recognizer as Recognizer
    from govor.search.tuning import tune as tune
    from govor.spelling.speller import Speller as Speller
    from govor.training.training import train as train
    from govor.training.training import update_model as update_model

# Imported on first use, so that `govor --help` does not wait for numpy.
_HOMES = {
    "load_model": "govor.acoustic.load",
    "CtcModel": "govor.acoustic.ctc_model",
    "check": "govor.checking.check",
    "read_corpus": "govor.corpus.corpus",
    "GovorError": "govor.errors",
    "InputError": "govor.errors",
    "build_lexicon": "govor.lexicon.build",
    "read_lexicon": "govor.lexicon.formats",
    "write_lexicon": "govor.lexicon.formats",
    "Lexicon": "govor.lexicon.lexicon",
    "Variant": "govor.lexicon.lexicon",
    "build_lm": "govor.lm.build",
    "evaluate_lm": "govor.lm.evaluation",
    "build_link_grammar": "govor.lm.grammar.build",
    "build_structured_lm": "govor.lm.grammar.build",
    "LinkOptions": "govor.lm.options",
    "StructuredOptions": "govor.lm.options",
    "load_lm": "govor.lm.load",
    "LmOptions": "govor.lm.options",
    "TextOptions": "govor.lm.options",
    "save_lm": "govor.lm.save",
    "on_cluster": "govor.parallel.cluster",
    "learn": "govor.pronunciation.learning",
    "write_report": "govor.reporting.page",
    "compare": "govor.scoring.significance",
    "score": "govor.scoring.wer",
    "align": "govor.search.alignment",
    "decode": "govor.search.decoding",
    "Pruning": "govor.search.options",
    "Weights": "govor.search.options",
    "Lattice": "govor.search.lattice",
    "Recognizer": "govor.search.recognizer",
    "read_lattices": "govor.kaldi.lattices",
    "tune": "govor.search.tuning",
    "Speller": "govor.spelling.speller",
    "train": "govor.training.training",
    "update_model": "govor.training.training",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'govor' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
