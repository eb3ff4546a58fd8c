"""icefall's zipformer."""

from numpy.typing import ArrayLike

from govor.acoustic.neural.features import kaldi_fbank
from govor.acoustic.neural.network import Floats, Network
from govor.acoustic.neural.package import OnnxPackage
from govor.errors import GovorError


def network(package: OnnxPackage) -> Network | None:
    # WeNet and others have the same inputs and other features, so the inputs alone do not tell.
    is_icefalls = package.is_encoder or package.settings.get("model_type") == "zipformer2_ctc"
    if not (package.takes("x", "x_lens") and is_icefalls):
        return None
    if (kind := package.graph.metadata.get("feature", "fbank")) != "fbank":
        raise GovorError(f"it takes '{kind}' features, which govor computes for no offline zipformer")
    bands = package.size("x", 2, 80)

    def front_end(samples: Floats) -> dict[str, ArrayLike]:
        frames = kaldi_fbank(samples, bands, high_freq=-400, snip_edges=False)
        return {"x": frames[None], "x_lens": [len(frames)]}

    return package.network(front_end, "zipformer")
