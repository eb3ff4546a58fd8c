import json

import pytest

from govor.errors import InputError
from govor.scoring.files import score_files


def scored(folder, reference, hypothesis, **options):
    (folder / "ref").write_text(reference, "utf-8")
    (folder / "hyp").write_text(hypothesis, "utf-8")
    result = score_files(folder / "ref", folder / "hyp", **options)
    return result.errors, result.words


@pytest.mark.parametrize(
    ("reference", "hypothesis", "expected", "hint"),
    [
        ("please call me back\n", "please call me bag\n", (1, 4), "--ids"),
        (
            "the cat sat\nhello world\ngood morning all\n",
            "the cat sat\nyellow world\ngood morning all\n",
            (1, 8),
            "--ids",
        ),
        ("я иду домой\nты спишь\n", "я иду домой\nты спешишь\n", (1, 5), "--ids"),
        ("21 people came\n1990s music\n", "21 people game\n1990s music\n", (1, 5), "--ids"),
        ("5-го мая\n", "5-го мая\n", (0, 2), "--ids"),
        ("the cat\nthe dog\nthe end\n", "the cat\n\nthe end\n", (2, 6), None),
        ("the cat\n\nthe dog\n\n", "the cat\nthe dog", (0, 4), None),
        ("the cat\nthe dog\n", "the cat\n\n", (2, 4), None),
        ("yes\nno\n", "yes\nknow\n", (1, 2), None),
        ("utt1 the cat\n", "utt1 the hat\n", (1, 2), None),
        ("000010011 the cat\n", "000010011 the hat\n", (1, 2), None),
        ("84-121123-0000 go\n", "84-121123-0000 no\n", (1, 1), None),
        ("1\tthe cat\n2\ta dog\n", "1\tthe hat\n2\ta dog\n", (1, 4), None),
        ("talk the cat\nmemo a dog\n", "memo a dog\ntalk the hat\n", (1, 4), None),
        ("".join(f"{n} yes\n" for n in range(1, 12)), "1 yes\n", (10, 11), None),
        ("".join(f"{n} yes\n" for n in (7, 23, 108, 9, 41, 5)), "7 yes\n23 no\n", (5, 6), None),
        ("fcaw the cat\nfcaw a dog\n", "fcaw the hat\nfcaw a dog\n", (1, 6), "--ids"),
        ("a да нет\nb ну\n", "a да да\nb ну\n", (1, 3), "--no-ids"),
        ("fcaw the cat\n", "fcaw the hat\n", (1, 2), "--no-ids"),
    ],
)
def test_a_first_word_is_no_id_and_a_doubt_is_told(tmp_path, caplog, reference, hypothesis, expected, hint):
    assert scored(tmp_path, reference, hypothesis) == expected
    assert [word for word in caplog.text.split() if word.endswith("-ids")] == ([hint] if hint else [])


def test_the_user_may_say(tmp_path, caplog):
    assert scored(tmp_path, "please call\n", "please fall\n", ids=True) == (1, 1)
    assert scored(tmp_path, "r2d2 calls (loudly)\n", "r2d2 falls (loudly)\n", ids=False) == (1, 3)
    assert not caplog.text


def test_lines_that_cannot_be_paired(tmp_path):
    with pytest.raises(InputError, match=r"hyp: it has 2 lines and .*ref has 3"):
        scored(tmp_path, "the cat\nthe dog\nthe end\n", "the cat\nthe end\n")


def test_manifests_on_either_side(tmp_path):
    rows = [
        {"audio_filepath": "x/a.wav", "text": "two forty", "pred_text": "to forty", "speaker": 3},
        {"audio_filepath": "x/b.wav", "text": "да", "pred_text": "да", "speaker": 4},
    ]
    manifest = "".join(json.dumps(row) + "\n" for row in rows)
    assert scored(tmp_path, manifest, manifest) == (1, 3)
    assert scored(tmp_path, manifest, "b да\na two\n") == (1, 3)
    assert list(score_files(tmp_path / "ref", tmp_path / "hyp").by_speaker()) == ["3", "4"]
    assert scored(tmp_path, "path\tsentence\na.mp3\tto forty\nb.mp3\tнет\n", manifest) == (1, 3)
    assert scored(tmp_path, "ID,Text\na,to forty\n", '{"id": "a", "text": "to forty"}\n') == (0, 2)


def test_a_folder_of_recordings_is_a_reference(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/u1.wav").touch()
    (tmp_path / "data/u1.lab").write_text("the cat")
    (tmp_path / "hyp").write_text("u1 the hat\n")
    assert score_files(tmp_path / "data", tmp_path / "hyp").wer == 50
