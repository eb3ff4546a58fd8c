"""Meta's Omnilingual ASR, as sherpa-onnx exports it."""

from govor.acoustic.neural.features import RATE, standardised
from govor.acoustic.neural.onnx_graph import OnnxNetwork
from govor.acoustic.neural.package import OnnxPackage

MODEL_TYPE = "omnilingual-asr"
BLANK = 0
"""It is named ``<s>``, and column 1 ``<pad>``."""


def network(package: OnnxPackage) -> OnnxNetwork | None:
    if not package.takes("x") or package.settings.get("model_type") != MODEL_TYPE:
        return None
    return OnnxNetwork(
        package.graph, lambda samples: {"x": standardised(samples, 1e-5)[None]}, RATE, MODEL_TYPE
    )
