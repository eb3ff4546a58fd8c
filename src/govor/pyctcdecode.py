"""pyctcdecode's interface: ``from govor.pyctcdecode import build_ctcdecoder``. See docs/ctc.md."""

from govor.compat.pyctcdecode import BeamSearchDecoderCTC, build_ctcdecoder

__all__ = ["BeamSearchDecoderCTC", "build_ctcdecoder"]
