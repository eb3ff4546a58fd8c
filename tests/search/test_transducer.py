"""The transducer's search, against trying every alignment of a model with no network."""

import math
from collections import defaultdict

import numpy as np
import pytest
from token_toy import LABELS, LEXICON, problem, readings

import govor
from govor.acoustic.ctc.units import CtcUnits
from govor.acoustic.defaults import TRANSDUCER_DEFAULTS
from govor.acoustic.transducer.model import Encoded, TransducerModel
from govor.lattice.from_search import word_lattice
from govor.pipeline.inputs import as_search_inputs
from govor.search.kinds import make_decoder
from govor.search.options import EXACT_SUM, NO_PRUNING, Pruning, Weights
from govor.search.timings import words_of


class ToyTransducer(TransducerModel):
    """A frame is its own logits, to which a random function of the last ``context`` labels is added."""

    alphabet, defaults = CtcUnits(LABELS), TRANSDUCER_DEFAULTS
    frame_shift, sample_rate, blank = 0.04, 16000, 0

    def __init__(self, durations=0, most_labels=1, context=9, noise=1.5):
        self.durations, self.most_labels_a_frame, self._context, self._noise = (
            durations,
            most_labels,
            context,
            noise,
        )
        self.joint, self.width = self, len(LABELS) + durations

    def start(self):
        return ()

    def extended(self, histories, labels):
        return [(*history, label) for history, label in zip(histories, labels, strict=True)]

    def logits(self, frame, histories):
        seeds = [history[-self._context :] for history in histories]
        rows = [
            np.random.default_rng([len(seed), *seed]).normal(0, self._noise, self.width) for seed in seeds
        ]
        return (frame + np.array(rows)).astype(np.float32)

    def random_frames(self, seed, count, blank=1.0):
        return np.random.default_rng(seed).normal(0, 1.5, (count, self.width)) + blank * np.eye(self.width)[0]

    def steps(self, frame, history, emitted):
        """Each label, the frames that it moves on, and its log-probability."""
        logits = self.logits(frame, [history])[0].astype(float)
        labels, durations = (
            part - np.logaddexp.reduce(part)
            for part in (logits[: len(LABELS)], logits[len(LABELS) :] if self.durations else np.zeros(1))
        )
        for label, log in enumerate(labels):
            must_move = label == self.blank or emitted + 1 == self.most_labels_a_frame
            for duration, of_duration in enumerate(durations):
                yield label, max(duration, must_move), log + of_duration

    def every_text(self, frames):
        """The labels, and their cost over all alignments."""
        totals, paths = defaultdict(float), [((), 0, 0, 0.0)]
        while paths:
            history, frame, emitted, log = paths.pop()
            if frame >= len(frames):
                totals[history] += math.exp(log)
                continue
            for label, moved, step in self.steps(frames[frame], history, emitted):
                longer = history if label == self.blank else (*history, label)
                paths.append((longer, frame + moved, 0 if moved else emitted + 1, log + step))
        return {labels: -math.log(total) for labels, total in totals.items()}

    def greedy(self, frames):
        history, frame, emitted = (), 0, 0
        while frame < len(frames):
            label, moved, _ = max(self.steps(frames[frame], history, emitted), key=lambda step: step[2])
            history = history if label == self.blank else (*history, label)
            frame, emitted = frame + moved, 0 if moved else emitted + 1
        return "".join(LABELS[label] for label in history).replace("▁", " ").split()


def stretches(frames, size=10**6):
    return [
        Encoded(frames[at : at + size], min(len(frames), at + size)) for at in range(0, len(frames), size)
    ]


def plain_decoder(model, lm=None, weights=Weights(), pruning=Pruning()):
    return make_decoder(*as_search_inputs(model, None, lm), "sum", weights, pruning)


def script(model, *steps):
    """Frames that are sure of these labels. A number stands for that many blanks."""
    labels = [
        label for step in steps for label in ([0] * step if isinstance(step, int) else [LABELS.index(step)])
    ]
    return 12.0 * np.eye(model.width)[labels]


@pytest.mark.parametrize("seed", range(24))
def test_without_pruning_the_search_equals_trying_every_alignment(seed, tmp_path):
    lm, mode, weights = problem(seed, tmp_path)
    durations, most_labels, count = [(0, 1, 3), (0, 2, 2), (3, 1, 3), (2, 3, 1), (3, 2, 2)][seed % 5]
    model = ToyTransducer(durations, most_labels)
    frames, terms = model.random_frames(seed, count), defaultdict(list)
    for labels, acoustic in model.every_text(frames).items():
        for words, cost in readings(labels, lm, mode, weights):
            terms[words].append(cost + acoustic / weights.lm_weight)
    add = (lambda costs: -np.logaddexp.reduce(np.negative(costs))) if mode == "sum" else min
    costs = {words: add(own) if words else min(own) for words, own in terms.items()}

    decoder = make_decoder(model, LEXICON, lm, mode, weights, NO_PRUNING, EXACT_SUM)
    (segment,) = decoder.segments(stretches(frames), math.inf)
    if not min(costs, key=costs.get) and model.greedy(frames):
        return  # the test of silencing covers that
    best = segment.best()
    assert best.cost == pytest.approx(min(costs.values()), abs=1e-3)
    assert best.cost == pytest.approx(costs[words_of(best.words)], abs=1e-3)
    listed = [cost for cost, _ in word_lattice(segment).paths(3, beam=math.inf)]
    assert listed == pytest.approx(sorted(costs.values())[:3], abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_hypotheses_that_were_joined_stay_in_the_lattice_at_their_own_costs(seed, tmp_path):
    """With a label in every frame, a text has one alignment, and joining loses nothing."""
    model, lm = ToyTransducer(context=2), problem(seed, tmp_path)[0]
    frames = script(model, *["▁a", "b", "▁b", "▁A", "▁ab", "b"] * 2) * 4
    for frame, rival in (0, "▁b"), (5, "▁a"), (11, "▁b"):
        frames[frame, LABELS.index(rival)] = 48
    lists = []
    for pruning in Pruning(beam=math.inf, max_active=400), Pruning(beam=30, max_active=4):
        decoder = make_decoder(model, LEXICON, lm, "max", Weights(lm_weight=1), pruning)
        (segment,) = decoder.segments(stretches(frames), 20)
        lists.append([cost for cost, _ in word_lattice(segment).paths(6, beam=20)])
    assert lists[1] == pytest.approx(lists[0], abs=1e-2) and len(lists[0]) == 6


@pytest.mark.parametrize(("durations", "most_labels"), [(0, 1), (0, 3), (5, 2)])
@pytest.mark.parametrize("lattice_beam", [0, 6])
def test_with_no_lm_a_long_input_gives_the_greedy_text_however_it_is_cut(
    durations, most_labels, lattice_beam
):
    model = ToyTransducer(durations, most_labels, context=2, noise=0.7)
    frames = model.random_frames(durations, 1100, blank=3)
    frames[800:815, 0] = 30
    found = [
        [
            segment.best().words
            for segment in plain_decoder(model, pruning=Pruning(max_active=2)).segments(
                stretches(frames, size), lattice_beam
            )
        ]
        for size in (7, 10**6)
    ]
    words = [word for segment in found[0] for word in segment]
    assert found[0] == found[1] and len(found[0]) > 1
    assert "".join(words_of(words)).strip(",") == "".join(model.greedy(frames)).strip(",")
    assert len(words) == sum(word != "," for word in model.greedy(frames))
    times = [time for word in words for time in (word.start, word.end)]
    assert times == sorted(times) and times[-1] <= len(frames)


def test_a_pause_inside_a_word_ends_no_segment():
    model = ToyTransducer(noise=0)
    frames = script(model, 760, "▁a", 15, "b", 15, "▁b", 60, "▁ab", 3)
    segments = plain_decoder(model).segments(stretches(frames))
    assert [[(word.word, word.start) for word in segment.best().words] for segment in segments] == [
        [("ab", 760)],
        [("b", 792), ("ab", 853)],
    ]


def test_sentences_joined_by_long_pauses_cost_what_they_do_apart(tmp_path):
    """Both the LM and the predictor must begin again. A long pause inside a word parts nothing."""
    model, lm = ToyTransducer(context=2), problem(0, tmp_path)[0]
    decoder = plain_decoder(model, lm)
    sentences = [script(model, "▁a", 40, "b", 10, "▁b", 30) * 3, script(model, "▁ab", "▁a", 30) * 3]
    apart = [segment.best() for frames in sentences for segment in decoder.segments(stretches(frames))]
    joined = [segment.best() for segment in decoder.segments(stretches(np.vstack(sentences)))]
    assert [words_of(best.words) for best in joined] == [("ab", "b"), ("ab", "a")]
    assert [best.cost for best in joined] == pytest.approx([best.cost for best in apart], abs=1e-3)


def test_a_stream_ends_a_segment_at_each_pause_and_shows_the_words_so_far():
    model = ToyTransducer(noise=0)
    search, (first, second) = (
        plain_decoder(model).search(6, pause=0.4),
        (script(model, 30, "▁a", "b", 5), script(model, 6, "▁b")),
    )
    assert not list(search.feed(Encoded(first, 37))) and words_of(search.partial()) == ("ab",)
    (ended,) = search.feed(Encoded(second, 44))
    assert words_of(ended.best().words) == ("ab",) and words_of(search.partial()) == ("b",)
    assert [word.start for segment in search.end() for word in segment.best().words] == [43]


def test_no_lm_silences_an_utterance_that_the_greedy_search_hears(tmp_path):
    model, lm = ToyTransducer(noise=0), problem(0, tmp_path)[0]
    decoder = plain_decoder(model, lm, Weights(word_penalty=100))
    assert words_of(decoder.words(stretches(script(model, 3, "▁ab", 3) / 4))) == ("ab",)
    assert not decoder.words(stretches(script(model, 7) / 4))


def test_of_two_listed_words_of_one_length_that_of_more_pieces_gets_more():
    model = ToyTransducer(noise=0)

    def cost(word, *pieces):
        (segment,) = plain_decoder(model).with_hotwords([word]).segments(stretches(script(model, *pieces)))
        return segment.best().cost

    gain = cost("abbb", "▁ab", "b", "b") - cost("bbbb", "▁b", "b", "b", "b")
    assert gain == pytest.approx(model.defaults.boost_a_piece, abs=0.05) and gain > 1


def test_a_label_after_the_audios_end_is_put_within_it():
    model = ToyTransducer(noise=0)
    (word,) = plain_decoder(model).words([Encoded(script(model, 12, "▁ab"), 10)])
    assert (word.start, word.end) == (9, 10)


def test_scores_that_are_not_numbers_are_an_error():
    model = ToyTransducer()
    with pytest.raises(govor.GovorError, match="not numbers"):
        plain_decoder(model).words(stretches(np.full((3, model.width), np.nan)))
