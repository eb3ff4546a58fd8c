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
