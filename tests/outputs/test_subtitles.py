"""Subtitles and readable text, from words with times."""

import html
import random
import re
import shutil
import subprocess
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from long_speech import LEXICON, record, sentences

import govor
from govor import TimedWord, WordSegment
from govor.corpus.channels import sides_of_calls
from govor.outputs.cues import cues_of, on_screen, with_untimed_tokens
from govor.outputs.subtitles import paragraph_lines, write_subtitles

TEXT = (
    "It really does not matter that much. I think we have discussed it before. So the answer is still the "
    "same one, although Mr. Day, who came late, did not hear it and asked us to go over all of it again."
)


def spoken(text, pauses=None, start=0.0):
    """At 15 characters a second. `pauses` gives the seconds after a word that ends so."""
    words = []
    for position, token in enumerate(text.split()):
        words.append(TimedWord(token, start, start := start + (len(token) + 1) / 15, 1, position))
        start += (pauses or {}).get(token[-1], 0) if token != "Mr." else 0
    return words


def read_cues(path):
    """Each cue's start, end and lines."""
    blocks = re.findall(r"(\S+) --> (\S+)\n((?:.+\n)+)", path.read_text("utf-8"))
    return [(seconds(start), seconds(end), text.splitlines()) for start, end, text in blocks]


def seconds(clock):
    return sum(float(part) * 60**n for n, part in enumerate(clock.replace(",", ".").split(":")[::-1]))


@pytest.mark.parametrize("pause", [0, 0.4, 1])
def test_cues_follow_sentences_and_then_clauses(pause):
    assert [cue.lines for cue in cues_of(spoken(TEXT, {".": pause}))][:3] == [
        ("It really does not matter that much.",),
        ("I think we have discussed it before.",),
        ("So the answer is still the same one,", "although Mr. Day, who came late,"),
    ]


def test_a_dash_opens_its_line_of_dialogue_and_an_abbreviation_ends_no_cue():
    tokens = "— Кто там живёт? — спросил он. — Там живёт проф. Иванов из г. Твери, и больше никто.".split()  # noqa: SIM905
    timed = [word for word in spoken(" ".join(tokens)) if word.word != "—"]
    assert [cue.text for cue in cues_of(with_untimed_tokens(tokens, timed, 60))] == [
        "— Кто там живёт? — спросил он.",
        "— Там живёт проф. Иванов из г. Твери, и больше никто.",
    ]


def test_a_short_cue_stays_long_enough_to_read_but_not_past_the_audio():
    cues = cues_of([TimedWord("Yes.", 1, 1.2), TimedWord("No.", 9, 9.2)])
    assert [cue[:2] for cue in on_screen(cues, end=9.5)] == [(1, 2), (9, 9.5)]


@pytest.mark.parametrize("seed", range(30))
def test_no_word_or_mark_is_lost_and_the_limits_hold(tmp_path, seed):
    rng, tokens, timed, now = random.Random(seed), [], [], 0.0
    marks = [""] * 12 + [",", ".", "?", "…", "»,"]
    for position in range(300):
        if rng.random() < 0.08:  # a mark, or a word that was not heard
            tokens.append(rng.choice(["—", "not", "&", "<", "«", "[1]", "No."]))
            continue
        tokens.append(rng.choice(["A", "b", "Я"]) + "o" * rng.randrange(11) + rng.choice(marks))
        now += rng.choice([0] * 12 + [0.1, 0.4, 3])
        timed.append(TimedWord(tokens[-1], now, now := now + rng.uniform(0.1, 0.7), 1, position))
    write_subtitles(tmp_path, {"u": with_untimed_tokens(tokens, timed, now)}, {}, lambda _: now)
    cues = read_cues(tmp_path / "srt/u.srt")
    assert [word for *_, lines in cues for line in lines for word in line.split()] == tokens
    assert (tmp_path / "txt/u.txt").read_text("utf-8").split() == tokens
    assert [
        (a, b, list(map(html.unescape, lines))) for a, b, lines in read_cues(tmp_path / "vtt/u.vtt")
    ] == cues
    assert all(first[1] <= second[0] for first, second in pairwise(cues))
    assert all(0 < end - start <= 7.001 and len(lines) <= 2 for start, end, lines in cues)
    assert max(len(line) for *_, lines in cues for line in lines) <= 42
    assert np.mean([end - start > 0.999 for start, end, _ in cues]) > 0.75  # some words stand alone


def test_aligned_subtitles_keep_a_word_that_was_swallowed(tmp_path):
    (said,) = sentences(1)
    recording, written = record("ctc", [said]), [*said[:2], "not", "—", *said[2:]]
    data = recording.write(tmp_path / "data", " ".join(written))
    govor.align(recording.model, data, lexicon=LEXICON).write(tmp_path / "out", subtitles=True)
    assert (tmp_path / "out/txt/long.txt").read_text("utf-8").split() == written


def test_a_long_passage_that_was_not_said_is_shown_only_if_it_has_room():
    tokens = ["Yes.", *["Never", "said", "at", "all."] * 3, "Go", "on."]
    for start, expected in (1, ["Yes.", "Go", "on."]), (30, tokens):
        timed = [TimedWord("Yes.", 0, 1, 1, 0), TimedWord("on.", start, start + 1, 1, len(tokens) - 1)]
        assert [word.word for word in with_untimed_tokens(tokens, timed, 60)] == expected


def test_paragraphs_end_with_a_sentence_at_a_long_pause():
    words = spoken(TEXT, {",": 3}) + spoken("Next point.", start=60)
    assert list(paragraph_lines(cues_of(words))) == [TEXT, "", "Next point."]


def test_the_sides_of_a_call_are_merged_in_time_and_labelled(tmp_path):
    soundfile.write(tmp_path / "call.wav", np.zeros((800, 2)), 8000)
    sides = sides_of_calls(govor.read_corpus(tmp_path / "call.wav", channel="each"))
    words = {
        "call-A": (WordSegment("Hello?", 0, 50, 0), WordSegment("Fine.", 500, 550, 0)),
        "call-B": (WordSegment("Hi,", 30, 90, 0), WordSegment("Ann.", 90, 150, 0)),
    }
    govor.Transcripts(words, {}, 0.01, sides=sides).write(tmp_path / "out", subtitles=True)
    expected = [(0, 1, ["A: Hello?"]), (1, 2, ["B: Hi, Ann."]), (5, 6, ["A: Fine."])]
    assert read_cues(tmp_path / "out/srt/call.srt") == expected
    assert read_cues(tmp_path / "out/vtt/call.vtt")[1][2] == ["<v B>Hi, Ann."]
    assert (tmp_path / "out/txt/call.txt").read_text() == "A: Hello?\n\nB: Hi, Ann.\n\nA: Fine.\n"
    assert read_cues(tmp_path / "out/srt/call-B.srt") == [(0.3, 1.5, ["Hi, Ann."])]


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
@pytest.mark.parametrize("kind", ["srt", "vtt"])
def test_ffmpeg_reads_the_same_cues(tmp_path, kind):
    write_subtitles(tmp_path, {"u": spoken(f"{TEXT} Fish & chips.")}, {})
    subprocess.run(["ffmpeg", "-v", "error", "-i", f"{kind}/u.{kind}", "again.srt"], cwd=tmp_path, check=True)
    assert read_cues(tmp_path / "again.srt") == read_cues(tmp_path / "srt/u.srt")
