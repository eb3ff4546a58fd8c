"""Subtitles as transcripts."""

import re

import numpy as np
import pytest
import soundfile

import govor

WORDS = ("Hello,", "world!", "Fish", "&", "chips:", "12", "pounds.")
FILES = {
    "plain.srt": "1\n00:00:01,000 --> 00:00:02,000\nHello,\nworld!\n\n"
    "2\n00:00:02,000 --> 00:00:03,000\nFish & chips:\n12\n\n3\n00:00:03,000 --> 00:00:04,000\npounds.\n",
    "unsorted.srt": "2\r\n0:00:10.5 --> 0:00:11 X1:40\r\n{\\an8}Fish & chips: 12\\Npounds.\r\n"
    '1\r\n00:00:09,000 --> 00:00:10,000\r\n<font color="red"><i>Hello,</i></font> world!',
    "styled.vtt": "WEBVTT - a title\nKind: captions\n\nSTYLE\n::cue { color: red }\n\nNOTE not\nsaid\n\n"
    "opening\n00:01.000 --> 00:02.000 align:start\n<v Ann>Hello, world!</v>\n\nNOTE\nnor this\n\n"
    "01:00:00.000 --> 01:00:02.000\n<c.loud>Fish</c> &amp; chips: 12 pounds.\n",
    "rolling.vtt": "WEBVTT\n\n00:00.000 --> 00:01.000\n \nHello,<00:00.500><c> world!</c>\n\n"
    "00:01.000 --> 00:01.010\nHello, world!\n \n\n"
    "00:01.010 --> 00:04.000\nHello, world!\nFish<00:01.500><c> &amp; chips: 12 pounds.</c>\n",
}


def words_beside_audio(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    soundfile.write(audio := (folder / name).with_suffix(".wav"), np.zeros(800), 8000)
    (utterance,) = govor.read_corpus(audio)
    assert [each.words for each in govor.read_corpus(folder)] == [utterance.words]
    return utterance.words


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_only_the_spoken_words_are_read(tmp_path, name, encoding):
    assert words_beside_audio(tmp_path, name, FILES[name], encoding) == WORDS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n00:00:01,000 --> soon\nHello\n", r"a\.srt.*2.*expected times"),
        ("Just prose.\n", "has no subtitles"),
        ("1\n00:00:01,000 --> 00:00:02,000\n" + "<" * 20_000, r"a\.srt.*3.*over 10000 characters"),
    ],
    ids=["times", "prose", "long"],
)
def test_errors_name_the_line_and_the_cause(tmp_path, caplog, text, message):
    assert words_beside_audio(tmp_path, "a.srt", text) is None
    assert re.search(message, caplog.text)


def srt(cues):
    return "".join(
        f"{n}\n00:00:{n:02},000 --> 00:00:{n + 1:02},000\n{cue}\n\n" for n, cue in enumerate(cues, 1)
    )


LINES = ["good morning", "no no", "no no", "let us begin", "with the news"]


@pytest.mark.parametrize(
    "cues",
    [
        LINES,
        ["\n".join(LINES[max(0, n - 1) : n + 1]) for n in range(5)],
        [
            cue
            for n, line in enumerate(LINES)
            for cue in (f"{LINES[n - 1] if n else ' '}\n{line}", f"{line}\n ")
        ],
        [
            "good",
            "good morning",
            "good morning\nno no no no",
            "let us",
            "let us begin",
            "let us begin with the news",
        ],
    ],
    ids=["plain", "two lines", "with holds", "word by word"],
)
def test_rolling_captions_give_each_line_once(tmp_path, cues):
    assert " ".join(words_beside_audio(tmp_path, "a.srt", srt(cues))) == " ".join(LINES)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.srt", srt(["la la"] * 4), "la la la la la la la la"),
        ("a.srt", srt([">> JOHN: Hi.", "(door opens)", "Note: it is (so) late."]),
         ">> [JOHN] Hi. [door opens] Note: it is (so) late."),
        ("a.txt", "Анна: Да.\nИван Петров: Нет (смеётся).\nАнна: Ну.",
         "[Анна] Да. [Иван Петров] Нет [смеётся]. [Анна] Ну."),
        ("a.txt", "[00:01] Speaker 1: At 10:30 then.", "[Speaker 1] At 10:30 then."),
        ("a.txt", "0:00\nhello there\n0:04\nand welcome", "hello there and welcome"),
        ("a.txt", "10:30 is too late.\nWarning: it rains.", "10:30 is too late. Warning: it rains."),
        ("a.txt", srt(["saved under another name"]), "saved under another name"),
        ("a.sbv", "0:00:01.000,0:00:02.000\none\n\n0:00:02.000,0:00:03.000\ntwo\n", "one two"),
        ("a.ass", "[Events]\nDialogue: 0,0:00:01.00,0:00:02.00,Main,,0,0,0,,{\\i1}Yes,\\Nsir", "Yes, sir"),
    ],
)  # fmt: skip
def test_what_is_not_spoken_is_dropped_or_becomes_a_tag(tmp_path, name, text, expected):
    assert " ".join(words_beside_audio(tmp_path, name, text)) == expected


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["talk [x1].en.vtt"], 0),
        (["talk [x1].en-US.SRT"], 0),
        (["talk [x1].wav.srt"], 0),
        (["talk [x1].en.srt", "talk [x1].ru-orig.vtt"], 1),
        (["talk [x1].en.srt", "talk [x1].srt"], 1),
        (["talk [x1].en.srt", "talk [x1].ru.srt"], None),
        (["talk [x1].2.srt"], None),
    ],
)
def test_subtitles_are_found_under_the_names_that_downloaders_give(tmp_path, caplog, names, expected):
    soundfile.write(tmp_path / "talk [x1].wav", np.zeros(800), 8000)
    for number, name in enumerate(names):
        (tmp_path / name).write_text(srt([f"file{number}"]))
    assert govor.read_corpus(tmp_path)[0].words == (None if expected is None else (f"file{expected}",))
    assert ("keep just one" in caplog.text) == (expected is None and len(names) > 1)
