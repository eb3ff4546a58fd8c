"""The decoder for each kind of search that a model can ask for."""

from pkgutil import resolve_name
from typing import Any, overload

from govor.acoustic.model import AcousticModel, FrameModel, SearchKind
from govor.lexicon.lexicon import Lexicon
from govor.search.decoder import Decoder
from govor.search.frames import FrameDecoder

_DECODERS: dict[SearchKind, str] = {
    "hmm": "hmm:HmmDecoder",
    "hmm or ctc": "fallback:FallbackDecoder",
    "ctc": "ctc.decoder:CtcDecoder",
    "transducer": "transducer:TransducerDecoder",
    "attention": "attention:AttentionDecoder",
}
"""By name, so that a start imports only its own."""


@overload
def make_decoder(model: FrameModel, lexicon: Lexicon, *arguments: Any, **named: Any) -> FrameDecoder: ...
@overload
def make_decoder(model: AcousticModel, lexicon: Lexicon, *arguments: Any, **named: Any) -> Decoder: ...
def make_decoder(model: AcousticModel, lexicon: Lexicon, *arguments: Any, **named: Any) -> Decoder:
    """The arguments are ``Decoder``'s."""
    kind: type[Decoder] = resolve_name(f"{__package__}.{_DECODERS[model.search_kind(lexicon)]}")
    return kind(model, lexicon, *arguments, **named)
