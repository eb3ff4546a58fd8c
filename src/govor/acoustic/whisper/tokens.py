"""Whisper's tokens: pieces of text, which are bytes, and the control tokens that follow them."""

import base64
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from pathlib import Path

from govor.acoustic.neural.folder import ModelFolder
from govor.acoustic.neural.label_texts import BYTE_LEVEL
from govor.errors import InputError
from govor.files.text import read_blocks

_ENGLISH_PIECES = 50256  # the multilingual models have one more
_LANGUAGE = re.compile(r"<\|([a-z]{2,3})\|>")
# GPT-2's rule for what is cut into pieces as one: a contraction, letters, digits or marks.
_RUN = re.compile(r"'(?:[stmd]|re|ve|ll)| ?[^\W\d_]+| ?\d+| ?(?:[^\s\w]|_)+|\s")


@dataclass(frozen=True)
class Tokens:
    pieces: Sequence[bytes]
    """By id. The first control token, which ends a text, comes next."""
    languages: Mapping[str, int]
    """Each one's token by its code. A model for English alone has none."""
    no_timestamps: int
    suppressed: Sequence[int]
    """Brackets, musical notes and the like, with which Whisper would describe sounds."""

    @property
    def end(self) -> int:
        return len(self.pieces)

    @property
    def start(self) -> int:
        return self.end + 1

    @property
    def no_speech(self) -> int:
        return self.no_timestamps - 1

    def prefix(self, language: str) -> list[int]:
        """What asks for a transcript with no timestamps."""
        transcribe = self.no_timestamps - 4
        task = [self.languages[language], transcribe] if self.languages else []
        return [self.start, *task, self.no_timestamps]

    def labels(self) -> list[str]:
        """The pieces as Hugging Face's tokenizers name them."""
        names = {byte: name for name, byte in BYTE_LEVEL.items()}
        return [piece.decode("latin-1").translate(names) for piece in self.pieces]

    def encode(self, text: str) -> list[int]:
        """The cut that Whisper was trained on: the neighbours that make the lowest id merge first."""
        return [token for run in _RUN.findall(text) for token in self._encode_run(run)]

    @cached_property
    def _encode_run(self) -> Callable[[str], list[int]]:
        ids = {piece: token for token, piece in enumerate(self.pieces)}

        def encode(run: str) -> list[int]:
            parts = [bytes([byte]) for byte in run.encode(errors="surrogateescape")]
            while merges := [(ids[a + b], at) for at, (a, b) in enumerate(pairwise(parts)) if a + b in ids]:
                merged, at = min(merges)
                parts[at : at + 2] = [self.pieces[merged]]
            return [ids[part] for part in parts]

        return lru_cache(50_000)(encode)


def hugging_face_tokens(folder: ModelFolder, generation: Mapping[str, object]) -> Tokens:
    if tokenizer := folder.settings("tokenizer.json"):
        ids = tokenizer["model"]["vocab"] | {
            added["content"]: added["id"] for added in tokenizer["added_tokens"]
        }
    else:
        ids = folder.settings("vocab.json") | folder.settings("added_tokens.json")
    if "<|notimestamps|>" not in ids:
        raise InputError(
            folder.source, "lacks Whisper's tokenizer.json: copy it from the model that it is based on"
        )
    labels = sorted(ids, key=ids.__getitem__)[: ids["<|startoftranscript|>"] - 1]
    languages = {found[1]: ids[label] for label in ids if (found := _LANGUAGE.fullmatch(label))}
    suppressed = generation.get("suppress_tokens")
    return Tokens(
        [bytes(map(BYTE_LEVEL.__getitem__, label)) for label in labels],
        languages if len(labels) > _ENGLISH_PIECES else {},
        ids["<|notimestamps|>"],
        suppressed if isinstance(suppressed, list) else [],
    )


def sherpa_tokens(file: Path, metadata: Mapping[str, str]) -> Tokens:
    """``file`` has a line "BASE64 ID" for each piece. The encoder's ``metadata`` has the rest."""
    lines = [line.split() for line in b"".join(read_blocks(file)).splitlines() if line.strip()]
    pieces = {int(token): base64.b64decode(piece) for piece, token in lines}
    codes, tokens = (metadata[f"all_language_{part}"].split(",") for part in ("codes", "tokens"))
    return Tokens(
        [pieces[token] for token in range(int(metadata["eot"]))],
        dict(zip(codes, map(int, tokens), strict=True)) if int(metadata["is_multilingual"]) else {},
        int(metadata["no_timestamps"]),
        [int(token) for token in metadata["non_speech_tokens"].split(",")],
    )
