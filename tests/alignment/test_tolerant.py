"""Long recordings whose transcripts have planted faults."""

import weakref

import numpy as np
import pytest
from long_speech import LEXICON, MODELS, VOCABULARY, record, sentences

import govor
from govor.acoustic._native import MatrixScores
from govor.alignment.forced import Aligner
from govor.alignment.settings import Tolerance
from govor.alignment.tolerant import TolerantAligner
from govor.errors import GovorError

SAID = sentences(60)
pytestmark = pytest.mark.parametrize("kind", MODELS)


def aligned(recording, text, folder, **options):
    result = govor.align(recording.model, recording.write(folder, text), lexicon=LEXICON, **options)
    assert not result.failed
    words = result.timed_words["long"]
    edges = [time for word in words for time in (word.start, word.end)]
    assert edges == sorted(edges)
    assert 0 <= edges[0] <= edges[-1] <= len(recording.matrix) * recording.model.frame_shift + 1e-6
    return result


def misplaced(result, recording, text):
    """The words of the sentences that are both said and written, and do not start when they are said."""
    found, wrong, place = {word.position: word.start for word in result.timed_words["long"]}, [], 0
    for sentence in text:
        if sentence in recording.sentences:
            starts = recording.starts[recording.sentences.index(sentence)]
            wrong += [n for n, start in enumerate(starts, place) if abs(found.get(n, -1) - start) > 0.05]
        place += len(sentence)
    return wrong


def test_an_exact_transcript_gets_the_times_of_one_search_without_pruning(kind, tmp_path):
    recording = record(kind, SAID)
    result = aligned(recording, SAID, tmp_path)
    corpus = govor.read_corpus(tmp_path)
    scores = recording.model.bind(corpus, 1)(corpus[0])
    whole = Aligner(recording.model, result.lexicon, beam=400).align(scores, corpus[0].words)
    assert scores.num_frames * recording.model.frame_shift > 100
    assert result.words["long"] == whole.words
    assert (result.mismatches["long"], result.doubtful) == ((), {})
    assert min(word.score for word in result.timed_words["long"]) > 0.5


@pytest.mark.parametrize("missing", [range(8), range(20, 21), range(10, 45), range(55, 60)], ids=str)
def test_speech_that_the_text_lacks(kind, tmp_path, missing):
    recording, text = record(kind, SAID), [each for n, each in enumerate(SAID) if n not in missing]
    result = aligned(recording, text, tmp_path)
    assert misplaced(result, recording, text) == []
    (found,) = result.mismatches["long"]
    assert (found.kind, found.text, found.position) == ("not in text", "", sum(map(len, SAID[: missing[0]])))
    assert found.start == pytest.approx(recording.starts[missing[0]][0], abs=0.1)
    assert 0 < found.end - recording.starts[missing[-1]][-1] < 0.8


@pytest.mark.parametrize(("place", "count"), [(0, 3), (30, 1), (30, 25), (30, 150), (0, 150), (60, 80)])
def test_text_that_was_not_said(kind, tmp_path, place, count):
    recording, extra = record(kind, SAID), sentences(count, seed=7)
    text = SAID[:place] + extra + SAID[place:]
    result = aligned(recording, text, tmp_path)
    assert misplaced(result, recording, text) == []
    (found,) = result.mismatches["long"]
    assert (found.kind, found.text) == ("not said", " ".join(word for each in extra for word in each))


def test_wrong_words_are_listed_and_move_no_neighbour(kind, tmp_path):
    recording, words = record(kind, SAID), [word for each in SAID for word in each]
    wrong = range(10, len(words), 37)
    for n in wrong:
        words[n] = next(other for other in VOCABULARY[n % 50 :] if not set(other[:2]) & set(words[n]))
    result = aligned(recording, [words], tmp_path)
    found = [(each.position, each.kind, each.text) for each in result.mismatches["long"]]
    assert found == [(n, "differs", words[n]) for n in wrong]
    starts = [start for each in recording.starts for start in each]
    for word in result.timed_words["long"]:
        assert (word.score < 0.1) == (word.position in wrong)
        assert word.position in wrong or word.start == pytest.approx(starts[word.position], abs=0.1)


def test_a_long_silence_is_no_mismatch(kind, tmp_path):
    recording = record(kind, SAID[:20], pauses={0: 50, 10: 200})
    result = aligned(recording, SAID[:20], tmp_path)
    assert (misplaced(result, recording, SAID[:20]), result.mismatches["long"]) == ([], ())


@pytest.mark.parametrize("count", [3, 30])
def test_digits_signs_and_foreign_words_get_their_times(kind, tmp_path, count):
    recording, text = record(kind, SAID[:count]), [list(each) for each in SAID[:count]]
    text[0][0], text[1][2], text[2][1], text[-1][-1] = "6", "%", "Гоголь,", "$5."
    result = aligned(recording, text, tmp_path)
    words = result.timed_words["long"]
    assert [word.word for word in words] == [word for each in text for word in each]
    starts = [start for each in recording.starts for start in each]
    assert [word.start for word in words] == pytest.approx(starts, abs=0.12)
    assert result.mismatches["long"] == ()


def test_the_transcript_of_another_recording_is_doubtful_and_gives_no_segments(kind, tmp_path):
    recording = record(kind, SAID)
    result = govor.align(recording.model, recording.write(tmp_path, sentences(60, 9)), lexicon=LEXICON)
    assert "probably wrong" in result.doubtful["long"]
    assert sum(len(each.words) for each in result.segments()) < 10


def test_only_a_window_of_the_scores_is_held(kind, tmp_path):
    recording, held, alive = record(kind, said := sentences(300)), [], set()
    corpus = govor.read_corpus(recording.write(tmp_path, said))
    matrix = recording.model.bind(corpus, 1)(corpus[0]).matrix()
    ten_seconds = round(10 / recording.model.frame_shift)

    class Watched(MatrixScores):
        pass

    def stretches():
        for start in range(0, len(matrix), ten_seconds):
            alive.add(start)
            weakref.finalize(scores := Watched(matrix[start : start + ten_seconds]), alive.remove, start)
            held.append(len(alive))
            yield scores

    aligner = TolerantAligner(recording.model, recording.model.fit_lexicon(LEXICON), Tolerance())
    assert len(aligner.align(stretches(), corpus[0].words).words) == len(corpus[0].words)
    assert len(held) > 50
    assert max(held) <= 7


def test_the_beam_must_be_positive(kind, tmp_path):
    recording = record(kind, SAID[:2])
    assert misplaced(aligned(recording, SAID[:2], tmp_path, beam=40), recording, SAID[:2]) == []
    for beam in 0, np.nan:
        with pytest.raises(GovorError, match="beam must be positive"):
            aligned(recording, SAID[:2], tmp_path, beam=beam)
