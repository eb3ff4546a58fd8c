"""pyctcdecode's interface on govor's search, module for module. See docs/switching.md."""

from govor.pyctcdecode.alphabet import Alphabet
from govor.pyctcdecode.decoder import BeamSearchDecoderCTC, build_ctcdecoder
from govor.pyctcdecode.language_model import LanguageModel

__all__ = ["Alphabet", "BeamSearchDecoderCTC", "LanguageModel", "build_ctcdecoder"]
