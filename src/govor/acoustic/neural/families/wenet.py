"""WeNet, as sherpa-onnx exports it and computes its features."""

from numpy.typing import ArrayLike

from govor.acoustic.neural.features import RATE, kaldi_fbank
from govor.acoustic.neural.network import Floats
from govor.acoustic.neural.onnx_graph import OnnxNetwork
from govor.acoustic.neural.package import OnnxPackage


def network(package: OnnxPackage) -> OnnxNetwork | None:
    if not package.takes("x", "x_lens") or package.settings.get("model_type") != "wenet_ctc":
        return None
    bands = package.size("x", 2, 80)

    def front_end(samples: Floats) -> dict[str, ArrayLike]:
        frames = kaldi_fbank(samples * 32768, bands, high_freq=-400, snip_edges=False)
        return {"x": frames[None], "x_lens": [len(frames)]}

    return OnnxNetwork(package.graph, front_end, RATE, "wenet")
