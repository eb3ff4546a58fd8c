"""Giving the search's own lattice its words, so that it can be read without the decoder."""

from govor.lattice.lattice import Entry, Lattice, Scoring
from govor.search.open_vocabulary import SPELLED
from govor.search.streaming import DecodedSegment


def word_lattice(segment: DecodedSegment) -> Lattice:
    decoder, frames, arcs = segment.decoder, segment.native.frames, []
    numbers: dict[Entry, int] = {}
    known = {-1: -1}
    for source, target, variant, graph, acoustic in segment.native.arcs:
        if (number := known.get(variant)) is None:
            entry = _entry(segment, variant, frames[source], frames[target])
            number = numbers.setdefault(entry, len(numbers))
            if entry.variant >= 0:
                known[variant] = number
        arcs.append((source, target, number, graph, acoustic))
    scoring = Scoring(decoder.lm_weight, decoder.sum_delay, decoder.weights.calibration, decoder.lm)
    frames = [segment.offset + frame for frame in frames]
    return Lattice(frames, arcs, list(numbers), scoring, decoder.model.frame_shift, segment.native.complete)


def _entry(segment: DecodedSegment, variant: int, start: int, end: int) -> Entry:
    decoder, tree, vocabulary = segment.decoder, segment.decoder.tree, segment.decoder.vocabulary
    number, place = tree.locate(variant)
    word, phones = vocabulary.spellings[number], tree.variants[variant].phones
    if word == SPELLED and segment.letters:
        (word, phones), place = segment.letters.spell(start, end), -1
    costs = float(decoder.costs[variant]), abs(float(tree.variant_costs[variant]))
    return Entry(
        word,
        place,
        phones,
        *costs,
        decoder.lm.words[vocabulary.lm_words[number]],
        vocabulary.costs[number],
    )
