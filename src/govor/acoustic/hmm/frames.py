"""How a Kaldi model's frames are made and spaced, from wherever its recipe recorded that."""

import logging
import math
import os.path
from contextlib import suppress
from pathlib import Path

from govor.acoustic.hmm.folder import read_words
from govor.acoustic.hmm.manifest import FILE_NAME
from govor.acoustic.hmm.transitions import TransitionModel
from govor.corpus.corpus import Corpus
from govor.corpus.feature_config import FeatureConfig, read_feature_config
from govor.errors import InputError
from govor.kaldi.options import read_options

logger = logging.getLogger(__name__)

_NEAR_FOLDERS = (".", "conf", "..", "../conf")
_RECIPE_FOLDERS = ("../../conf", "../../../conf")  # from exp/tri3 and from exp/chain/tdnn
_NAMES = ("mfcc.conf", "fbank.conf", "mfcc_hires.conf", "fbank_hires.conf")


def find_feature_config(folder: Path, dim: int | None = None) -> FeatureConfig | None:
    """The nearest that gives ``dim`` values a frame; failing that, the model's own, to be named as unfit."""
    # Our own folders are complete, so what happens to lie beside one is not its business.
    places = _NEAR_FOLDERS[:1] if (folder / FILE_NAME).exists() else _NEAR_FOLDERS + _RECIPE_FOLDERS
    unfit = None
    for place in places:
        own = place in _NEAR_FOLDERS[:3]
        for path in filter(os.path.isfile, (folder / place / name for name in _NAMES)):
            # A recipe keeps the options of other models too, which need not be ones that we support.
            with suppress(*() if own and path.name in _NAMES[:2] else (InputError,)):
                config = read_feature_config(path)
                if dim in (None, config.dim):
                    return config
                unfit = unfit or (config if own else None)
    return unfit


def read_subsampling(folder: Path, transitions: TransitionModel) -> int:
    """Frames of features to one frame of a network's output."""
    if (path := folder / "frame_subsampling_factor").exists():
        if (text := " ".join(read_words(path))) not in map(str, range(1, 100)):
            raise InputError(path, "expected one small whole number")
        return int(text)
    for conf in (folder / "conf/online.conf", folder / "../conf/model.conf"):  # the second is Vosk's
        for factor in read_options(conf, {"frame_subsampling_factor": int}, ignored=None).values():
            if not 0 < factor < 100:
                raise InputError(conf, "--frame-subsampling-factor must be from 1 to 99")
            return int(factor)
    if transitions.is_chain:
        logger.warning("%s is missing; 3 is assumed, as in Kaldi's chain recipes", path)
    return 3 if transitions.is_chain else 1


def check_frame_shift(corpus: Corpus, shift: float) -> None:
    """Warn if the data directory says that its features are not ``shift`` seconds apart."""
    for recorded in {each.frame_shift for each in corpus}:
        if recorded and not math.isclose(recorded, shift, rel_tol=1e-3):
            logger.warning(
                "%s has a frame every %g s, but the model's times assume %g s. If the data is right, "
                "write the seconds between the model's outputs in a file named frame_shift in its folder",
                *(corpus.source, recorded, shift),
            )
