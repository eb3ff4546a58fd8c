"""The decoder for each kind of search that a model can ask for."""

from typing import Any, overload

from govor.acoustic.model import AcousticModel, FrameModel, SearchKind
from govor.lexicon.lexicon import Lexicon
from govor.search.attention import AttentionDecoder
from govor.search.ctc.decoder import CtcDecoder
from govor.search.decoder import Decoder
from govor.search.frames import FrameDecoder
from govor.search.hmm import HmmDecoder
from govor.search.transducer import TransducerDecoder

_DECODERS: dict[SearchKind, type[Decoder]] = {
    "hmm": HmmDecoder,
    "ctc": CtcDecoder,
    "transducer": TransducerDecoder,
    "attention": AttentionDecoder,
}


@overload
def make_decoder(model: FrameModel, lexicon: Lexicon, *arguments: Any, **named: Any) -> FrameDecoder: ...
@overload
def make_decoder(model: AcousticModel, lexicon: Lexicon, *arguments: Any, **named: Any) -> Decoder: ...
def make_decoder(model: AcousticModel, lexicon: Lexicon, *arguments: Any, **named: Any) -> Decoder:
    """The arguments are ``Decoder``'s."""
    return _DECODERS[model.search_kind(lexicon)](model, lexicon, *arguments, **named)
