"""Giving the search's own lattice its words, so that it can be read without the decoder."""

from functools import cache, partial

from govor.lattice.lattice import Entry, Lattice, Scoring
from govor.search.decoder import Decoder, Segment, WrittenWord


def word_lattice(segment: Segment) -> Lattice:
    decoder, frames, arcs = segment.decoder, segment.native.frames, []
    numbers: dict[Entry, int] = {}
    entry_of = cache(partial(_entry, decoder))
    for source, target, label, graph, acoustic in segment.native.arcs:
        number = -1
        if label >= 0:
            entry = entry_of(segment.word(label, frames[source], frames[target]))
            if entry.word:
                number = numbers.setdefault(entry, len(numbers))
            else:
                graph += entry.cost
        arcs.append((source, target, number, graph, acoustic))
    scoring = Scoring(decoder.lm_weight, decoder.sum_delay, decoder.weights.calibration, decoder.lm)
    frames = [segment.offset + frame for frame in frames]
    return Lattice(frames, arcs, list(numbers), scoring, decoder.model.frame_shift, segment.native.complete)


def _entry(decoder: Decoder, word: WrittenWord) -> Entry:
    tree, vocabulary = decoder.tree, decoder.vocabulary
    number = tree.word_of_variant[word.variant]
    return Entry(
        word.text,
        decoder.place_of(word),
        tree.phones(word.variant) if word.units is None else word.units,
        float(decoder.costs[word.variant]),
        abs(float(tree.variant_costs[word.variant])),
        decoder.lm.word_list[vocabulary.lm_words.item(number)],
        vocabulary.costs.item(number),
        word.plain,
        word.readable,
    )
