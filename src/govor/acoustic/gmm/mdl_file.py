"""The Gaussian mixtures that follow the transition model in Kaldi's final.mdl."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from govor.acoustic.gmm.mixtures import Gmms
from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.transitions_file import transitions_bytes
from govor.files import limits
from govor.kaldi import writer as binary
from govor.kaldi.reader import KaldiReader


def read_gmms(reader: KaldiReader) -> Gmms:
    if (token := reader.read_token()) != "<DIMENSION>":
        raise reader.error(
            f"found {token[:40]!r} where a GMM model has <DIMENSION>. For a network, give its "
            "log-likelihoods as the data and ask for ready scores"
        )
    dim = reader.read_int()
    reader.expect("<NUMPDFS>")
    weights, scaled_means, precisions = [], [], []
    for pdf in range(reader.read_count("pdfs", limits.PDFS)):
        reader.expect("<DiagGMM>")
        if (token := reader.read_token()) == "<GCONSTS>":
            reader.read_vector()
            token = reader.read_token()
        if token != "<WEIGHTS>":
            raise reader.error(f"expected <WEIGHTS>, found {token[:40]!r}")
        weights.append(reader.read_vector())
        reader.expect("<MEANS_INVVARS>")
        scaled_means.append(reader.read_matrix())
        reader.expect("<INV_VARS>")
        precisions.append(reader.read_matrix())
        reader.expect("</DiagGMM>")
        if not scaled_means[-1].shape == precisions[-1].shape == (len(weights[-1]), dim):
            raise reader.error(f"the weights, means and variances of pdf {pdf} differ in shape")
    if not weights:
        raise reader.error("the model has no Gaussians")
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
