"""The supported types of component, and how each one's stored fields make a layer."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from govor.acoustic.nnet3 import layers
from govor.acoustic.nnet3.fields import Array, Fields
from govor.acoustic.nnet3.layers import Affine, Convolution, Layer


class Component(NamedTuple):
    layer: Layer
    input_dim: int
    """Of one frame, before splicing."""
    output_dim: int
    time_offsets: tuple[int, ...] = (0,)
    """The frames of its input that are spliced for the layer."""
    optional_offsets: frozenset[int] = frozenset()
    """Those that are zeros where the input does not reach."""


def _affine(fields: Fields, tag: str = "LinearParams") -> Component:
    weights = fields.matrix(tag)
    bias = fields.vector("BiasParams") if "BiasParams" in fields.values else np.zeros(0, np.float32)
    if weights.ndim != 2 or not weights.size or len(bias) not in (0, len(weights)):
        raise ValueError("its weights and its bias differ in shape")
    return Component(Affine(weights, bias if len(bias) else None), weights.shape[1], len(weights))


def _tdnn(fields: Fields) -> Component:
    affine, offsets = _affine(fields), tuple(fields.integers("TimeOffsets").tolist())
    if not offsets or affine.input_dim % len(offsets):
        raise ValueError("its weights do not fit its time offsets")
    return affine._replace(input_dim=affine.input_dim // len(offsets), time_offsets=offsets)


def _convolution(fields: Fields) -> Component:
    kernel, filters, height = _affine(fields), fields.size("NumFiltersIn"), fields.size("HeightIn")
    times, shifts = fields.integers("Offsets").T
    if not isinstance(kernel.layer, Affine) or kernel.input_dim != len(times) * filters:
        raise ValueError("its weights do not fit its offsets")
    offsets, frames = np.unique(times, return_inverse=True)
    heights = np.arange(fields.size("HeightOut"))[:, None] * fields.size("HeightSubsampleOut") + shifts
    patches = np.where((heights >= 0) & (heights < height), frames * height + heights, -1)
    optional = frozenset(offsets.tolist()) - set(fields.integers("RequiredTimeOffsets").tolist())
    layer = Convolution(kernel.layer, filters, patches)
    return Component(
        layer, height * filters, len(patches) * kernel.output_dim, (*offsets.tolist(),), optional
    )


def _elementwise(layer: Layer, fields: Fields) -> Component:
    return Component(layer, fields.size("Dim"), fields.size("Dim"))


def _scaled(dim: int, scale: ArrayLike = 1.0, offset: ArrayLike = 0.0) -> Component:
    """A scale or an offset that is shorter than ``dim`` is repeated block by block."""
    if any(not np.size(each) or dim % np.size(each) for each in (scale, offset)):
        raise ValueError(f"its parameters do not fit its {dim} dimensions")
    scales, offsets = (np.resize(np.asarray(each, np.float32), dim) for each in (scale, offset))
    return Component(partial(layers.scale_and_offset, scales, offsets), dim, dim)


def _batch_norm(fields: Fields) -> Component:
    mean, variance = fields.vector("StatsMean"), fields.vector("StatsVar")
    if fields.real("Count") <= 0 or fields.real("Epsilon") <= 0 or mean.shape != variance.shape:
        raise ValueError("it holds no statistics: the network has not been trained")
    scale = fields.real("TargetRms") / np.sqrt(np.maximum(variance, 0) + fields.real("Epsilon"))
    return _scaled(fields.size("Dim"), scale, -mean * scale)


def _scale_and_offset(fields: Fields) -> Component:
    scales = fields.vector("Scales")
    away_from_zero = np.where(scales < 0, -1, 1) * np.maximum(np.abs(scales), 1e-4)  # as Kaldi keeps them
    return _scaled(fields.size("Dim"), away_from_zero, fields.vector("Offsets"))


def _scales(tag: str, fields: Fields) -> Component:
    return _scaled(len(fields.vector(tag)), fields.vector(tag))


def _offsets(tag: str, fields: Fields) -> Component:
    return _scaled(fields.size("Dim", len(fields.vector(tag))), offset=fields.vector(tag))


def _renormalise(fields: Fields) -> Component:
    dim = fields.size("InputDim" if "InputDim" in fields.values else "Dim")
    block, extra = fields.size("BlockDim", dim), fields.flag("AddLogStddev")
    if dim % block:
        raise ValueError("its blocks do not fit its input")
    layer = partial(layers.renormalise, block, fields.real("TargetRms", 1.0), extra)
    return Component(layer, dim, dim + extra * dim // block)


def _grouped(reduce: Callable[[Array], Array], interleaved: bool, fields: Fields) -> Component:
    """``reduce`` takes [rows, group, outputs]. A group's members are neighbours unless ``interleaved``."""
    inputs, outputs = fields.size("InputDim"), fields.size("OutputDim")
    if inputs % outputs:
        raise ValueError("its groups do not fit its input")

    def layer(rows: Array) -> Array:
        if interleaved:
            return reduce(rows.reshape(len(rows), -1, outputs))
        return reduce(rows.reshape(len(rows), outputs, -1).swapaxes(1, 2))

    return Component(layer, inputs, outputs)


def _permute(fields: Fields) -> Component:
    order = fields.integers("ColumnMap")
    if sorted(order) != list(range(len(order))):
        raise ValueError("its columns are not a permutation")
    return Component(lambda rows: rows.take(order, axis=1), len(order), len(order))


def _lstm(fields: Fields) -> Component:
    if len(peepholes := fields.matrix("Params")) != 3:
        raise ValueError("it must have three rows of peephole weights")
    size = peepholes.shape[1]
    return Component(partial(layers.lstm_cell, peepholes), 5 * size + 3 * fields.flag("UseDropout"), 2 * size)


def _dropout_mask(fields: Fields) -> Component:
    """It reads no input, and at test time gives the mask's mean."""
    dim, mean = (
        fields.size("OutputDim"),
        1 if fields.flag("Continuous") else 1 - fields.real("DropoutProportion"),
    )
    return Component(lambda rows: np.full((len(rows), dim), mean, np.float32), 0, dim, time_offsets=())


_unchanged = partial(_elementwise, layers.identity)

COMPONENTS: dict[str, Callable[[Fields], Component]] = {
    "AffineComponent": _affine,
    "NaturalGradientAffineComponent": _affine,
    "FixedAffineComponent": _affine,
    "LinearComponent": partial(_affine, tag="Params"),
    "TdnnComponent": _tdnn,
    "TimeHeightConvolutionComponent": _convolution,
    "RectifiedLinearComponent": partial(_elementwise, layers.relu),
    "SigmoidComponent": partial(_elementwise, layers.sigmoid),
    "TanhComponent": partial(_elementwise, np.tanh),
    "LogSoftmaxComponent": partial(_elementwise, layers.log_softmax),
    "SoftmaxComponent": partial(_elementwise, lambda rows: np.exp(layers.log_softmax(rows))),
    "PnormComponent": partial(_grouped, lambda groups: np.linalg.norm(groups, axis=1), False),
    "ElementwiseProductComponent": partial(_grouped, lambda groups: groups.prod(axis=1), True),
    "BatchNormComponent": _batch_norm,
    "NormalizeComponent": _renormalise,
    "ScaleAndOffsetComponent": _scale_and_offset,
    "FixedScaleComponent": partial(_scales, "Scales"),
    "PerElementScaleComponent": partial(_scales, "Params"),
    "NaturalGradientPerElementScaleComponent": partial(_scales, "Params"),
    "FixedBiasComponent": partial(_offsets, "Bias"),
    "PerElementOffsetComponent": partial(_offsets, "Offsets"),
    "PermuteComponent": _permute,
    "LstmNonlinearityComponent": _lstm,
    "BackpropTruncationComponent": lambda fields: _scaled(fields.size("Dim"), fields.real("Scale", 1.0)),
    "DropoutComponent": lambda fields: _scaled(fields.size("Dim"), 1 - fields.real("DropoutProportion")),
    "DropoutMaskComponent": _dropout_mask,
    "GeneralDropoutComponent": _unchanged,
    "SpecAugmentTimeMaskComponent": _unchanged,
    "ClipGradientComponent": _unchanged,
    "NoOpComponent": _unchanged,
}
"""Each raises ``ValueError`` if the fields do not fit together."""
