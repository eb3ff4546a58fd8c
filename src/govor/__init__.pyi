# The public API. __init__.py reads this list, and imports each name when it is first used.

from .acoustic.ctc.model import CtcModel as CtcModel
from .acoustic.load import load_model as load_model
from .compat.kaldi.lattices import read_lattices as read_lattices
from .corpus.corpus import read_corpus as read_corpus
from .errors import GovorError as GovorError
from .errors import InputError as InputError
from .lattice.lattice import Lattice as Lattice
from .lexicon.build import build_lexicon as build_lexicon
from .lexicon.formats import read_lexicon as read_lexicon
from .lexicon.formats import write_lexicon as write_lexicon
from .lexicon.lexicon import Lexicon as Lexicon
from .lexicon.lexicon import Variant as Variant
from .lm.build import build_lm as build_lm
from .lm.evaluation import evaluate_lm as evaluate_lm
from .lm.grammar.build import build_link_grammar as build_link_grammar
from .lm.grammar.build import build_structured_lm as build_structured_lm
from .lm.load import load_lm as load_lm
from .lm.options import LinkOptions as LinkOptions
from .lm.options import LmOptions as LmOptions
from .lm.options import StructuredOptions as StructuredOptions
from .lm.options import TextOptions as TextOptions
from .lm.save import save_lm as save_lm
from .outputs.report.page import write_report as write_report
from .parallel.cluster import on_cluster as on_cluster
from .pipeline.align import align as align
from .pipeline.check import check as check
from .pipeline.decode import decode as decode
from .pipeline.learn import learn as learn
from .pipeline.recognizer import Recognizer as Recognizer
from .pipeline.train import train as train
from .pipeline.train import update_model as update_model
from .pipeline.tune import tune as tune
from .scoring.significance import compare as compare
from .scoring.wer import score as score
from .search.options import Pruning as Pruning
from .search.options import Weights as Weights
from .spelling.speller import Speller as Speller

__version__: str
