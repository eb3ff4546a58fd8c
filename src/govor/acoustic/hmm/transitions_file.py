"""The transition model that opens Kaldi's final.mdl."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from govor.acoustic.hmm.transitions import HmmState, Shape, TiedState, TransitionModel
from govor.files import limits
from govor.kaldi import writer as binary
from govor.kaldi.reader import KaldiReader


def read_transitions(reader: KaldiReader) -> TransitionModel:
    reader.expect("<TransitionModel>", "<Topology>")
    entries = _binary_shapes(reader) if reader.binary else _text_shapes(reader)
    shapes = {
        phone: shape[:-1] for phones, shape in entries for phone in phones
    }  # the last state is the exit
    if not shapes or not 0 < min(shapes) <= max(shapes) <= limits.PHONES:
        raise reader.error("the topology has no phones, or numbers them impossibly")
    kind = reader.read_token()
    if kind not in ("<Triples>", "<Tuples>"):
        raise reader.error(f"expected <Triples> or <Tuples>, found {kind[:40]!r}")
    columns = [0, 1, 2, 2 if kind == "<Triples>" else 3]
    count, width = reader.read_count("tied states", limits.TIED_STATES), columns[-1] + 1
    rows = reader.read_int_run(count * width).reshape(count, width)[:, columns]
    states = list(map(TiedState._make, rows.tolist()))
    for tied in states:
        if min(tied) < 0 or max(tied) >= limits.PDFS or tied.state >= len(shapes.get(tied.phone, ())):
            raise reader.error(f"the transition state {tuple(tied)} does not fit the topology")
    reader.expect(f"</{kind[1:]}", "<LogProbs>")
    with np.errstate(invalid="ignore"):
        model = TransitionModel(shapes, tuple(states), reader.read_vector()[1:].astype(np.float64))
    num_arcs = sum(len(shapes[tied.phone][tied.state].destinations) for tied in states)
    if not 0 < len(model.log_probabilities) == num_arcs or not (model.log_probabilities < 1e-3).all():
        raise reader.error("the transition probabilities do not fit the topology, or are not probabilities")
    reader.expect("</LogProbs>", "</TransitionModel>")
    return model


def _binary_shapes(reader: KaldiReader) -> Iterator[tuple[list[int], Shape]]:
    reader.read_ints()
    phones: dict[int, list[int]] = defaultdict(list)
    for phone, entry in enumerate(reader.read_ints()[: limits.PHONES + 2].tolist()):
        phones[entry].append(phone)
    count = reader.read_count("kinds of HMM", limits.PHONES, least=-1)
    two_classes = count == -1
    for entry in range(reader.read_count("kinds of HMM", limits.PHONES) if two_classes else count):
        states = []
        for _ in range(reader.read_count("states in an HMM", limits.HMM_STATES + 1)):
            forward = reader.read_int()
            loop = reader.read_int() if two_classes else forward
            num_arcs = reader.read_count("arcs from a state", limits.HMM_STATES + 1)
            arcs = [(reader.read_int(), reader.read_float()) for _ in range(num_arcs)]
            states.append(_state(reader, forward, loop, arcs))
        yield phones[entry], tuple(states)
    reader.expect("</Topology>")


def _text_shapes(reader: KaldiReader) -> Iterator[tuple[list[int], Shape]]:
    while (token := reader.read_token()) == "<TopologyEntry>":
        reader.expect("<ForPhones>")
        phones = []
        while (token := reader.read_token()).isdecimal():
            phones.append(int(token))
        states: list[HmmState] = []
        while (token := reader.read_token()) == "<State>":
            if (number := reader.read_count("states in an HMM", limits.HMM_STATES)) != len(states):
                raise reader.error(f"expected state {len(states)} of an HMM, found {number}")
            classes, arcs = [], []
            while (token := reader.read_token()) != "</State>":
                if token in ("<PdfClass>", "<ForwardPdfClass>", "<SelfLoopPdfClass>"):
                    classes.append(reader.read_int())
                elif token == "<Transition>":
                    arcs.append((reader.read_int(), reader.read_float()))
                else:
                    raise reader.error(f"expected a pdf class or a transition, found {token[:40]!r}")
            classes = classes or [-1]
            states.append(_state(reader, classes[0], classes[-1], arcs))
        yield phones, tuple(states)
    if token != "</Topology>":
        raise reader.error(f"expected </Topology>, found {token[:40]!r}")


def _state(reader: KaldiReader, forward: int, loop: int, arcs: list[tuple[int, float]]) -> HmmState:
    destinations = tuple(destination for destination, _ in arcs)
    if any(abs(number) >= 1 << 16 for number in (forward, loop, *destinations)):
        raise reader.error("the topology is corrupt: a state or a pdf class has an impossible number")
    return HmmState(forward, loop, destinations, tuple(probability for _, probability in arcs))


def transitions_bytes(transitions: TransitionModel) -> bytes:
    """In Kaldi's binary form."""
    two_classes = transitions.is_chain
    kind = "Tuples" if two_classes else "Triples"
    parts = [binary.tokens("<TransitionModel>"), *_topology_bytes(transitions.shapes, two_classes)]
    parts += [binary.tokens(f"<{kind}>"), binary.integers(len(transitions.states))]
    parts += [binary.integers(*state[: 3 + two_classes]) for state in transitions.states]
    parts += [
        binary.tokens(f"</{kind}>", "<LogProbs>"),
        binary.floats(np.r_[0, transitions.log_probabilities]),
    ]
    parts += [binary.tokens("</LogProbs>", "</TransitionModel>")]
    return b"".join(parts)


def _topology_bytes(shapes: Mapping[int, Shape], two_classes: bool) -> Iterator[bytes]:
    entries = list(dict.fromkeys(shapes.values()))
    yield binary.tokens("<Topology>") + binary.integer_list(sorted(shapes))
    yield binary.integer_list(entries.index(shapes[p]) if p in shapes else -1 for p in range(max(shapes) + 1))
    yield binary.integers(-1, len(entries)) if two_classes else binary.integers(len(entries))
    for shape in entries:
        yield binary.integers(len(shape) + 1)
        for forward, loop, destinations, probabilities in (*shape, HmmState(-1, -1, (), ())):
            yield binary.integers(*(forward, loop)[: 1 + two_classes], len(destinations))
            for destination, probability in zip(destinations, probabilities, strict=True):
                yield binary.integers(destination) + binary.real(probability)
    yield binary.tokens("</Topology>")
