"""Dependency parsing of Russian with natasha, in parallel and cached."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import lru_cache
from importlib import metadata
from itertools import islice
from multiprocessing import get_context
from typing import Any

from govor.extras import missing
from govor.files import cache
from govor.lm.text.conllu import Parse

CHUNK_SENTENCES = 2000
_LONGEST_PIECE = 128  # tokens; the parser's memory grows as the square of a sentence's length
_CACHE_VERSION = 1


def parse_russian(sentences: Iterable[list[str]], jobs: int = 1) -> Iterator[Parse]:
    """Parse tokenised sentences that still have their case and punctuation.

    Each chunk's result is kept under a hash of its text, so an interrupted run resumes where it stopped.
    """
    _parser_version()
    remaining = iter(sentences)
    chunks = iter(lambda: list(islice(remaining, CHUNK_SENTENCES)), [])
    # Processes, since most of the parser's time is spent holding the GIL.
    with ProcessPoolExecutor(jobs, get_context("spawn")) if jobs > 1 else nullcontext() as pool:
        while batch := list(islice(chunks, 2 * jobs)):
            for chunk, heads in zip(batch, (pool.map if pool else map)(_cached_heads, batch), strict=True):
                flat = iter(heads)
                yield from (Parse(tokens, list(islice(flat, len(tokens)))) for tokens in chunk)


def _parser_version() -> str:
    try:
        return metadata.version("natasha")
    except metadata.PackageNotFoundError:
        raise missing("natasha", "syntax", "parsing Russian") from None


def _cached_heads(chunk: list[list[str]]) -> list[int]:
    return cache.get("parses", (_CACHE_VERSION, _parser_version(), chunk), lambda: _heads(chunk))


def _heads(chunk: list[list[str]]) -> list[int]:
    pieces = [
        (start, tokens[start : start + _LONGEST_PIECE])
        for tokens in chunk
        for start in range(0, len(tokens), _LONGEST_PIECE)
    ]
    by_length = sorted(range(len(pieces)), key=lambda i: len(pieces[i][1]))  # batches are padded
    parsed = dict(zip(by_length, _parser().map([pieces[i][1] for i in by_length]), strict=True))
    return [
        int(token.head_id) and int(token.head_id) + start
        for i, (start, _) in enumerate(pieces)
        for token in parsed[i].tokens
    ]


@lru_cache
def _parser() -> Any:
    from natasha import NewsEmbedding, NewsSyntaxParser

    return NewsSyntaxParser(NewsEmbedding())
