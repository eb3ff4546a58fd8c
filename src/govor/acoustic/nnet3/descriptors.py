"""Descriptors, such as ``Append(Offset(tdnn1, -3), tdnn1)``, which say what a node reads."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

_TOKEN = re.compile(r"[(),]|[^\s(),]+")
_DEEPEST = 100


class Term(NamedTuple):
    node: str
    offset: int = 0
    """In frames of features."""
    scale: float = 1.0
    optional: bool = False
    """Whether it is zero at times when the node cannot be computed, as at the start of a recurrence."""
    timeless: bool = False
    """Whether its time is replaced or rounded. That is allowed only for what is the same at all times."""


class Part(NamedTuple):
    """Some columns of a node's input: the sum of the terms and the constant."""

    dim: int
    terms: tuple[Term, ...]
    constant: float = 0.0


class _Call(NamedTuple):
    name: str
    arguments: list["_Call"]


def parse_descriptor(text: str, dims: Mapping[str, int]) -> list[Part]:
    """The parts that are appended, given each node's width. Raises ``ValueError``."""
    tokens = _TOKEN.findall(text)[::-1]
    try:
        call = _parse(tokens, 0)
    except IndexError:
        raise ValueError(f"the descriptor '{text[:80]}' is incomplete") from None
    if tokens:
        raise ValueError(f"the descriptor '{text[:80]}' is malformed")
    return list(_parts(call, dims))


def shifted(part: Part, offset: int, optional: bool = False) -> Part:
    terms = (
        term._replace(offset=term.offset + offset, optional=term.optional or optional) for term in part.terms
    )
    return part._replace(terms=tuple(terms))


def _parse(tokens: list[str], depth: int) -> _Call:
    if depth > _DEEPEST:
        raise ValueError("a descriptor is nested too deeply")
    call = _Call(tokens.pop(), [])
    if tokens and tokens[-1] == "(":
        while tokens.pop() != ")":
            call.arguments.append(_parse(tokens, depth + 1))
    return call


def _parts(call: _Call, dims: Mapping[str, int]) -> Iterator[Part]:
    match call:
        case (name, []):
            if name not in dims:
                raise ValueError(f"there is no node '{name[:80]}'")
            yield Part(dims[name], (Term(name),))
        case ("Append", arguments):
            for argument in arguments:
                yield from _parts(argument, dims)
        case ("Offset", [inner, (offset, [])] | [inner, (offset, []), ("0", [])]):
            yield from (shifted(part, int(offset)) for part in _parts(inner, dims))
        case ("IfDefined", [inner]):
            for part in _parts(inner, dims):
                if len(part.terms) != 1 or part.constant:
                    raise ValueError("the descriptor IfDefined is not supported around a sum")
                yield shifted(part, 0, optional=True)
        case ("Scale", [(text, []), inner]) if math.isfinite(scale := float(text)):
            for dim, terms, constant in _parts(inner, dims):
                yield Part(dim, tuple(t._replace(scale=t.scale * scale) for t in terms), constant * scale)
        case ("Const", [(value, []), (width, [])]) if math.isfinite(float(value)) and int(width) > 0:
            yield Part(int(width), (), float(value))
        case ("Sum", arguments):
            for parts in zip(*(_parts(argument, dims) for argument in arguments), strict=True):
                if len({part.dim for part in parts}) > 1:
                    raise ValueError("the terms of a Sum differ in width")
                terms = tuple(term for part in parts for term in part.terms)
                yield Part(parts[0].dim, terms, sum(part.constant for part in parts))
        case ("ReplaceIndex", [inner, ("t", []), _]) | ("Round", [inner, _]):
            for part in _parts(inner, dims):
                yield part._replace(terms=tuple(term._replace(timeless=True) for term in part.terms))
        case _:
            raise ValueError(f"the descriptor {call.name[:80]} is not supported in this form")
