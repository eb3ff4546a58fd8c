"""An i-vector extractor's folder: final.ie, final.dubm, final.mat and their options."""

from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path

import numpy as np

from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.layers import Affine, Dense
from govor.acoustic.nnet3.online_cmvn import Doubles, OnlineCmvn, read_online_cmvn
from govor.errors import InputError
from govor.files import cache
from govor.kaldi.archive import read_matrix
from govor.kaldi.diagonal_gmm import read_diagonal_gmm
from govor.kaldi.options import read_options
from govor.kaldi.reader import open_kaldi

MOST_GAUSSIANS = 1 << 14
MOST_IVECTOR_DIM = 1000
_CACHED_FROM_BYTES = 1 << 19


@dataclass(frozen=True)
class IvectorOptions:
    """Those of Kaldi's ivector_extractor.conf, with the defaults of extract_ivectors_online.sh."""

    ivector_period: int = 10
    num_gselect: int = 5
    min_post: float = 0.025
    posterior_scale: float = 0.1
    max_count: float = 0.0
    """Beyond this count, after ``posterior_scale``, the prior grows with the data. 0 for no limit."""
    max_remembered_frames: float = 1000.0
    """The weight that a speaker's earlier utterances keep."""
    num_cg_iters: int = 15
    online_cmvn_iextractor: bool = False
    """Whether the statistics too are of normalised features, and not only the posteriors."""


def read_ivector_options(path: Path) -> IvectorOptions:
    """The file's paths are ignored: they are those of the machine that trained the model."""
    kinds = {field.name: type(field.default) for field in fields(IvectorOptions)}
    options = IvectorOptions(**read_options(path, kinds, ignored=None))
    if not (options.ivector_period and options.num_gselect and 0 < options.posterior_scale <= 1):
        raise InputError(path, "--ivector-period, --num-gselect or --posterior-scale is out of range")
    return options


@dataclass(frozen=True, eq=False)
class IvectorExtractor:
    options: IvectorOptions
    cmvn: OnlineCmvn
    splice: tuple[int, int]
    """Frames to the left and the right."""
    projection: Dense
    ubm: Dense
    """From a projected frame and its squares to each Gaussian's log-likelihood."""
    linear: Doubles
    """Each Gaussian's precision times its subspace: [Gaussians, projected dim, dim]."""
    quadratic: Doubles
    """What a frame of each Gaussian adds to the i-vector's precision, as lower triangles."""
    prior_offset: float

    @property
    def dim(self) -> int:
        return int(self.linear.shape[2])


def read_extractor(folder: Path, options: IvectorOptions) -> IvectorExtractor:
    cmvn = read_online_cmvn(folder / "global_cmvn.stats", folder / "online_cmvn.conf")
    splice_file = folder / ("splice.conf" if (folder / "splice.conf").exists() else "splice_opts")
    splice = read_options(splice_file, {"left_context": int, "right_context": int})
    left, right = splice.get("left_context", 4), splice.get("right_context", 4)
    matrix, width = read_matrix(folder / "final.mat"), (left + 1 + right) * cmvn.dim
    if matrix.shape[1] not in (width, width + 1) or not (np.abs(matrix) < 1e9).all():
        raise InputError(
            folder / "final.mat", f"cannot project {left + 1 + right} frames of {cmvn.dim} values"
        )
    matrix = matrix.astype(np.float32)
    projection = Affine(matrix[:, :width], matrix[:, width] if matrix.shape[1] > width else None)
    ubm = _read_ubm(folder / "final.dubm", len(matrix))
    subspace = _subspace(folder / "final.ie", len(ubm.weights), len(matrix))
    return IvectorExtractor(options, cmvn, (left, right), Dense.of(projection), Dense.of(ubm), *subspace)


def _read_ubm(path: Path, dim: int) -> Affine:
    with open_kaldi(path) as reader, np.errstate(all="ignore"):
        weights, scaled_means, precisions = (
            np.asarray(each, np.float64) for each in read_diagonal_gmm(reader)
        )
        spread = (np.log(2 * np.pi / precisions) + scaled_means**2 / precisions).sum(axis=1)
        constants: Array = (np.log(np.maximum(weights, 1e-300)) - spread / 2).astype(np.float32)
    if (
        precisions.shape[1] != dim
        or not 0 < len(weights) <= MOST_GAUSSIANS
        or not np.isfinite(constants).all()
    ):
        raise InputError(path, f"expected a mixture of Gaussians in the {dim} dimensions of final.mat")
    return Affine(np.hstack([scaled_means, -precisions / 2]).astype(np.float32), constants)


def _subspace(path: Path, gaussians: int, dim: int) -> tuple[Doubles, Doubles, float]:
    read = partial(_read_subspace, path, gaussians, dim)
    if not path.is_file() or path.stat().st_size < _CACHED_FROM_BYTES:
        return read()
    return cache.get_built("i-vector-extractors", cache.fingerprint([path], gaussians, dim), read)


def _read_subspace(path: Path, gaussians: int, dim: int) -> tuple[Doubles, Doubles, float]:
    with open_kaldi(path) as reader:
        reader.expect("<IvectorExtractor>", "<w>")
        if reader.read_matrix().size:
            raise reader.error("its weights depend on the i-vector, which online extraction does not allow")
        reader.expect("<w_vec>")
        reader.read_vector()
        reader.expect("<M>")
        if (count := reader.read_int()) != gaussians:
            raise reader.error(f"it has {count} Gaussians, but final.dubm has {gaussians}")
        subspaces = [reader.read_matrix() for _ in range(count)]
        reader.expect("<SigmaInv>")
        precisions = [reader.read_symmetric() for _ in range(count)]
        reader.expect("<IvectorOffset>")
        offset, size = reader.read_float(), subspaces[0].shape[1]
    if {(m.shape, len(p)) for m, p in zip(subspaces, precisions, strict=True)} != {((dim, size), dim)}:
        raise InputError(path, f"its matrices do not fit the {dim} dimensions of final.mat")
    if size > MOST_IVECTOR_DIM or not all(
        (np.abs(each) < 1e12).all() for each in (*subspaces, *precisions, np.array(offset))
    ):
        raise InputError(path, "it holds NaN or impossibly large values")
    linear, lower = (
        np.array(precisions, np.float64) @ np.array(subspaces, np.float64),
        np.tri(size, dtype=bool),
    )
    return linear, np.array([(m.T @ each)[lower] for m, each in zip(subspaces, linear, strict=True)]), offset
