"""Giving the search's own lattice its words, so that it can be read without the decoder."""

from govor.lattice.lattice import Entry, Lattice, Scoring
from govor.search.ctc.spelling_tree import SPELLED
from govor.search.streaming import DecodedSegment


def word_lattice(segment: DecodedSegment) -> Lattice:
    decoder, frames, arcs = segment.decoder, segment.native.frames, []
    numbers: dict[Entry, int] = {}
    known = {-1: -1}
    for source, target, variant, graph, acoustic in segment.native.arcs:
        if (number := known.get(variant)) is None:
            entry = _entry(segment, variant, frames[source], frames[target])
            number = numbers.setdefault(entry, len(numbers)) if entry.word else -1
            graph += 0 if entry.word else entry.cost
            if entry.variant >= 0 and not (segment.letters and segment.letters.keep_punctuation):
                known[variant] = number
        arcs.append((source, target, number, graph, acoustic))
    scoring = Scoring(decoder.lm_weight, decoder.sum_delay, decoder.weights.calibration, decoder.lm)
    frames = [segment.offset + frame for frame in frames]
    return Lattice(frames, arcs, list(numbers), scoring, decoder.model.frame_shift, segment.native.complete)


def _entry(segment: DecodedSegment, variant: int, start: int, end: int) -> Entry:
    decoder, tree, vocabulary = segment.decoder, segment.decoder.tree, segment.decoder.vocabulary
    number, place = tree.locate(variant)
    word, phones = vocabulary.spellings[number], tree.phones(variant)
    if word == SPELLED and segment.letters:
        (word, phones), place = segment.letters.spelled(start, end), -1
    word = segment.letters.written(word, start, end) if segment.letters else word
    costs = float(decoder.costs[variant]), abs(float(tree.variant_costs[variant]))
    return Entry(
        word,
        place,
        phones,
        *costs,
        decoder.lm.words[vocabulary.lm_words[number]],
        vocabulary.costs.item(number),
    )
