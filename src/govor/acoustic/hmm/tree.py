"""The context tree, which ties the states of phones in context to pdfs, and Kaldi's file for it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from govor.files import limits
from govor.kaldi import writer as binary
from govor.kaldi.reader import KaldiReader, open_kaldi

PDF_CLASS = -1
"""The key that asks which of a phone's states is meant. Keys from 0 up are places in the context window."""

Node: TypeAlias = "Split | Table | int | None"
"""A question, a pdf, or no answer."""

Question: TypeAlias = tuple[int, list[int], list[int], int]


@dataclass(frozen=True, slots=True)
class Split:
    key: int
    values: frozenset[int]
    yes: Node
    no: Node


@dataclass(frozen=True, slots=True)
class Table:
    key: int
    children: tuple[Node, ...]
    """By value."""


@dataclass(frozen=True)
class ContextTree:
    """Looks at a window of ``width`` phones, in which the phone itself stands at ``centre``."""

    root: Node
    width: int = 3
    centre: int = 1

    def pdfs(self, known: Mapping[int, int]) -> set[int]:
        """Every pdf that can be reached when only these keys' values are known."""
        found, pending = set(), [self.root]
        while pending:
            node = pending.pop()
            if isinstance(node, int):
                found.add(node)
            elif isinstance(node, Split):
                value = known.get(node.key)
                pending += (
                    [node.yes, node.no] if value is None else [node.yes if value in node.values else node.no]
                )
            elif node is not None:
                value = known.get(node.key)
                pending += node.children if value is None else node.children[value : value + 1]
        return found

    @cached_property
    def questions(self) -> list[Question]:
        """The nodes as the native ``TreeTopology`` takes them."""
        questions: list[Question] = []

        def answer(node: Node) -> int:
            if node is None or isinstance(node, int):
                return -1 if node is None else -2 - node
            index = len(questions)
            key = 3 if node.key == PDF_CLASS else node.key - self.centre + 1
            questions.append((key, [], [], -1))
            if isinstance(node, Split):
                questions[index] = (
                    key,
                    [*node.values],
                    [answer(node.yes)] * len(node.values),
                    answer(node.no),
                )
            else:
                questions[index] = (key, [*range(len(node.children))], [*map(answer, node.children)], -1)
            return index

        root = answer(self.root)
        return questions or [(3, [], [], root)]


def read_tree(path: Path) -> ContextTree:
    with open_kaldi(path) as reader:
        reader.expect("ContextDependency")
        width, centre = reader.read_int(), reader.read_int()
        if not (0 <= centre <= 1 and 1 <= width - centre <= 2):
            raise reader.error(
                f"the context is {width} phones wide, centred on number {centre}; "
                "at most one phone on each side is supported"
            )
        reader.expect("ToPdf")
        root = _read_node(reader, width, 0)
        reader.expect("EndContextDependency")
    return ContextTree(root, width, centre)


def _read_node(reader: KaldiReader, width: int, depth: int) -> Node:
    kind = reader.read_token()
    if kind == "NULL":
        return None
    if kind not in ("CE", "SE", "TE"):
        raise reader.error(f"the tree is corrupt: found {kind[:20]!r} at depth {depth}")
    if depth > limits.TREE_DEPTH:
        raise reader.error(f"the tree is corrupt, or deeper than the limit of {limits.TREE_DEPTH}")
    number = reader.read_int()
    if not (0 <= number < limits.PDFS if kind == "CE" else PDF_CLASS <= number < width):
        raise reader.error(f"the tree is corrupt: {kind} cannot be followed by {number}")
    if kind == "CE":
        return number
    if kind == "SE":
        values = frozenset(reader.read_ints().tolist())
        reader.expect("{")
        yes, no = _read_node(reader, width, depth + 1), _read_node(reader, width, depth + 1)
        reader.expect("}")
        return Split(number, values, yes, no)
    size = reader.read_count("branches at a node", limits.PHONES + 1)
    reader.expect("(")
    children = [_read_node(reader, width, depth + 1) for _ in range(size)]
    reader.expect(")")
    return Table(number, tuple(children))


def tree_bytes(tree: ContextTree) -> bytes:
    """In Kaldi's binary form."""
    head = (
        binary.tokens("ContextDependency") + binary.integers(tree.width, tree.centre) + binary.tokens("ToPdf")
    )
    return head + b"".join(_node_bytes(tree.root)) + binary.tokens("EndContextDependency")


def _node_bytes(node: Node) -> Iterator[bytes]:
    if node is None:
        yield binary.tokens("NULL")
    elif isinstance(node, int):
        yield binary.tokens("CE") + binary.integers(node)
    elif isinstance(node, Split):
        yield binary.tokens("SE") + binary.integers(node.key) + binary.integer_list(sorted(node.values))
        yield from (binary.tokens("{"), *_node_bytes(node.yes), *_node_bytes(node.no), binary.tokens("}"))
    else:
        yield binary.tokens("TE") + binary.integers(node.key) + binary.unsigned(len(node.children))
        yield binary.tokens("(")
        for child in node.children:
            yield from _node_bytes(child)
        yield binary.tokens(")")
