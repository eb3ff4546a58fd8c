import numpy as np
import onnx_models as nets
import pytest

from govor.acoustic.neural.onnx_graph import OnnxGraph
from govor.acoustic.neural.quantization import eight_bits, quantized
from govor.errors import InputError


def test_no_pair_of_weights_can_overflow_sixteen_bits():
    weights = np.random.default_rng(0).uniform(-1, 1, (129, 500)).astype(np.float32)
    codes, scales = eight_bits(weights)
    assert 255 * np.abs(codes[:-1:2].astype(int) + codes[1::2]).max() < 1 << 15
    assert (np.abs(codes * scales - weights) <= 0.501 * scales).all()


def test_a_faint_frame_beside_a_loud_one_keeps_its_precision_and_weights_may_be_linked(tmp_path):
    rng = np.random.default_rng(0)
    weights, x = rng.normal(size=(128, 128)), rng.normal(size=(1, 3, 128)) * [[1e-3], [1], [1e3]]
    signature = "(float[1, T, 128] x) => (float[1, T, 128] y)"
    body, outside = (
        "h = MatMul (x, w) y = MatMul (h, w)",
        {"save_as_external_data": True, "location": "w.data"},
    )
    graph = nets.save(tmp_path / "m.onnx", signature, body, {"w": weights}, **outside)
    (tmp_path / "w.data").symlink_to((tmp_path / "w.data").rename(tmp_path / "blob"))
    small, exact = quantized(OnnxGraph(graph)), x @ weights @ weights
    assert ((small.run({"x": x})[0] - exact).std(axis=2) < 0.03 * exact.std(axis=2)).all()
    assert small.path.stat().st_size < 1.2 * weights.size


def test_a_graph_with_nothing_to_quantize_says_so(tmp_path):
    with pytest.raises(InputError, match="no large float32 matrices"):
        quantized(OnnxGraph(nets.from_samples(tmp_path / "m.onnx", "x", 3)))
