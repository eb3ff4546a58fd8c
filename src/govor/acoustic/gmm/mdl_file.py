"""The Gaussian mixtures that follow the transition model in Kaldi's final.mdl."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from govor.acoustic.gmm.mixtures import Gmms
from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.transitions_file import transitions_bytes
from govor.files import limits
from govor.kaldi import writer as binary
from govor.kaldi.diagonal_gmm import read_diagonal_gmm
from govor.kaldi.reader import KaldiReader


def read_gmms(reader: KaldiReader) -> Gmms:
    if (token := reader.read_token()) != "<DIMENSION>":
        raise reader.error(
            f"found {token[:40]!r} where a GMM model has <DIMENSION>. For a network other than nnet3, "
            "give its log-likelihoods as the data and ask for ready scores"
        )
    dim = reader.read_int()
    reader.expect("<NUMPDFS>")
    mixtures = []
    for pdf in range(reader.read_count("pdfs", limits.PDFS)):
        mixture = read_diagonal_gmm(reader)
        if mixture.precisions.shape[1] != dim:
            raise reader.error(f"pdf {pdf} has {mixture.precisions.shape[1]} dimensions, not {dim}")
        mixtures.append(mixture)
    if not mixtures:
        raise reader.error("the model has no Gaussians")
    weights, scaled_means, precisions = zip(*mixtures, strict=True)
    with np.errstate(all="ignore"):  # the native mixtures reject what is not finite
        variances = 1 / np.concatenate(precisions, dtype=np.float64)
        means = np.concatenate(scaled_means) * variances
        return Gmms(
            np.cumsum([0, *map(len, weights)]), np.concatenate(weights, dtype=np.float64), means, variances
        )


def mdl_bytes(transitions: TransitionModel, gmms: Gmms) -> bytes:
    """In Kaldi's binary form."""
    return b"".join([transitions_bytes(transitions), *_gmms_bytes(gmms)])


def _gmms_bytes(gmms: Gmms) -> Iterator[bytes]:
    yield binary.tokens("<DIMENSION>") + binary.integers(gmms.dim)
    yield binary.tokens("<NUMPDFS>") + binary.integers(gmms.num_pdfs)
    spread = (np.log(2 * np.pi * gmms.variances) + gmms.means**2 / gmms.variances).sum(axis=1)
    fields = {
        "<GCONSTS>": np.log(np.maximum(gmms.weights, 1e-300)) - spread / 2,
        "<WEIGHTS>": gmms.weights,
        "<MEANS_INVVARS>": gmms.means / gmms.variances,
        "<INV_VARS>": 1 / gmms.variances,
    }
    for start, end in pairwise(gmms.offsets):
        yield binary.tokens("<DiagGMM>")
        yield from (binary.tokens(name) + binary.floats(values[start:end]) for name, values in fields.items())
        yield binary.tokens("</DiagGMM>")
