"""WeNet, as sherpa-onnx exports it."""

from numpy.typing import ArrayLike

from govor.acoustic.neural.features import kaldi_fbank
from govor.acoustic.neural.network import Floats, Network
from govor.acoustic.neural.package import OnnxPackage


def network(package: OnnxPackage) -> Network | None:
    if not package.takes("x", "x_lens") or package.settings.get("model_type") != "wenet_ctc":
        return None
    bands = package.size("x", 2, 80)

    def front_end(samples: Floats) -> dict[str, ArrayLike]:
        # As it was trained. sherpa-onnx gives it icefall's filters, which stop at 7600 Hz.
        frames = kaldi_fbank(samples * 32768, bands, high_freq=0, snip_edges=True)
        return {"x": frames[None], "x_lens": [len(frames)]}

    return package.network(front_end, "wenet", "to Nyquist")
