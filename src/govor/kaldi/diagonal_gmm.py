"""One mixture of diagonal Gaussians: a pdf of a GMM model, or an i-vector extractor's final.dubm."""

from typing import NamedTuple

from govor.kaldi.reader import Floats, KaldiReader


class DiagonalGmm(NamedTuple):
    weights: Floats
    scaled_means: Floats
    """Means over variances, [Gaussians, dim]."""
    precisions: Floats


def read_diagonal_gmm(reader: KaldiReader) -> DiagonalGmm:
    reader.expect("<DiagGMM>")
    if (token := reader.read_token()) == "<GCONSTS>":
        reader.read_vector()
        token = reader.read_token()
    if token != "<WEIGHTS>":
        raise reader.error(f"expected <WEIGHTS>, found {token[:40]!r}")
    weights = reader.read_vector()
    reader.expect("<MEANS_INVVARS>")
    scaled_means = reader.read_matrix()
    reader.expect("<INV_VARS>")
    precisions = reader.read_matrix()
    reader.expect("</DiagGMM>")
    if scaled_means.shape != precisions.shape or len(weights) != len(precisions):
        raise reader.error("the weights, means and variances of a mixture differ in shape")
    return DiagonalGmm(weights, scaled_means, precisions)
