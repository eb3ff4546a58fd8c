"""Text as people write it: marks between words, dates that are not times or ids, and subtitles."""

import pytest

from govor.errors import InputError
from govor.scoring.files import score_files


def counts(folder, reference, hypothesis, names=("ref.txt", "hyp.txt"), **options):
    for name, text in zip(names, (reference, hypothesis), strict=True):
        (folder / name).write_text(f"{text}\n", "utf-8")
    result = score_files(*(folder / name for name in names), **options)
    return result.errors, result.words


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("Stop—now--please...or/and «go»!", "stop now please or and go"),
        ("Нет,—ответил он;потом…ушёл", "нет ответил он потом ушел"),
        ("A fact[1], a claim² ♪ and(aside)more", "a fact a claim and aside more"),
        ("It's 3.14 at 7:05 in the U.S.", "it's 3.14 at 7:05 in the u.s."),
        ("A well-known man", "a well known man"),
        ("Кто-то пришёл", "кто-то пришел"),
    ],
)
def test_marks_are_ignored_wherever_they_stand(tmp_path, written, plain):
    for pair in (written, plain), (plain, written):
        assert counts(tmp_path, *(f"u1 {text}" for text in pair), normalise=True) == (0, len(plain.split()))


@pytest.mark.parametrize(
    "text",
    [
        "On June 5, 1901, we sailed",
        "It was 3.5 4.5 metres",
        "we all paid 1,500 2,000 dollars",
        "15.04.2011 he came",
        "2020-01-05 we met",
        "$1,000,000 was paid",
        "he wrote it (1892)",
        "that was good (laughs)",
    ],
)
def test_text_is_not_taken_for_ids_or_times(tmp_path, text):
    wrong = "other " + text.partition(" ")[2]
    assert counts(tmp_path, text, wrong) == (1, len(text.split()))
    assert counts(tmp_path, f"u1 {text}", f"u1 {wrong}") == (1, len(text.split()))


SRT = "1\n0:00:01,000 --> 0:00:02,000\nANN: the red door\n\n2\n0:00:02,000 --> 0:00:03,000\n[music] is open\n"


@pytest.mark.parametrize(
    ("name", "hypothesis"),
    [
        ("hyp.vtt", "WEBVTT\n\n00:05.000 --> 00:06.000\nthe bed\n\n00:06.000 --> 00:07.000\ndoor is open"),
        ("hyp.txt", "the bed door\nis open"),
        ("text", "other_1 something else\ntalk the bed door is open"),
    ],
)
def test_subtitles_are_scored_by_their_words(tmp_path, name, hypothesis):
    assert counts(tmp_path, SRT, hypothesis, ("talk.en.srt", name)) == (1, 5)
    assert counts(tmp_path, hypothesis, SRT, (name, "talk.en.srt")) == (1, 5)


def test_subtitles_are_not_scored_against_many_recordings(tmp_path):
    with pytest.raises(InputError, match="none is named after the subtitles"):
        counts(tmp_path, SRT, "u1 the red door\nu2 is open", ("talk.srt", "text"))
