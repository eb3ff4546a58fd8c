"""From a long recording to a corpus, and the files of `govor align`."""

import csv

import pytest
from click.testing import CliRunner
from long_speech import LEXICON, MODELS, record, sentences
from praatio import textgrid

import govor
from govor.acoustic.gmm.save import save_model
from govor.cli import main
from govor.lexicon.matching import normalised

SAID, EXTRA = sentences(50), sentences(2, seed=5)
KEPT = SAID[:12] + SAID[15:]


def typed(sentence):
    return f"«{sentence[0].title()}», {' '.join(sentence[1:])}."


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    record("gmm", SAID).write(folder / "data", " ".join(map(typed, KEPT[:30] + EXTRA + KEPT[30:])))
    save_model(MODELS["gmm"], folder / "model")
    govor.write_lexicon(LEXICON, folder / "lexicon")
    result = run(folder, "align model data --lexicon lexicon -o out --segments --srt --textgrids")
    assert "audio and text disagree: 2" in result.stderr
    return folder


def run(folder, command, status=0):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t"))


def test_each_segment_is_a_sentence_as_written_and_holds_just_its_audio(folder):
    segments = govor.read_corpus(folder / "out/data")
    assert [" ".join(each.words) for each in segments] == list(map(typed, KEPT))
    again = govor.align(folder / "model", segments, lexicon=LEXICON)
    assert (again.failed, again.doubtful, any(again.mismatches.values())) == ({}, {}, False)
    assert all(0.1 < words[0].start < 0.3 for words in again.timed_words.values())


def test_text_without_full_stops_is_cut_at_pauses(tmp_path):
    recording = record("ctc", SAID)
    segments = govor.align(recording.model, recording.write(tmp_path, SAID)).segments()
    assert [word for each in segments for word in each.words] == [word for each in SAID for word in each]
    assert all(3 < each.end - each.start <= 15 for each in segments[:-1])
    openings = [each[0] for each in recording.starts]
    assert all(any(0 < start - each.start < 0.3 for start in openings) for each in segments)


def test_files_for_people_keep_the_writing_and_the_ctm_has_the_lexicons(folder):
    written = " ".join(map(typed, KEPT)).split()
    ctm = [line.split()[4] for line in (folder / "out/words.ctm").read_text().splitlines()]
    assert ctm == [word for each in KEPT for word in each] == list(normalised(written))
    assert [row["word"] for row in rows(folder / "out/words.tsv")] == written
    cues = (folder / "out/srt/long.srt").read_text("utf-8").split("\n\n")
    assert [word for cue in cues for word in cue.split()[4:]] == written
    grid = textgrid.openTextgrid(folder / "out/textgrids/long.TextGrid", includeEmptyIntervals=False)
    assert grid.tierNames == ("words", "phones", "written")
    assert [each.label for each in grid.getTier("written").entries] == written


def test_a_mismatch_says_where_it_is_in_the_text(folder):
    unwritten, unsaid = rows(folder / "out/mismatches.tsv")
    assert (unwritten["kind"], unwritten["before"]) == ("not in text", " ".join(SAID[11][-4:]) + ".")
    assert (unsaid["kind"], unsaid["text"]) == ("not said", " ".join(map(typed, EXTRA)))
    assert int(unsaid["position"]) == sum(map(len, KEPT[:30]))


@pytest.mark.parametrize("options", ["--published", "--update-model"])
def test_learn_counts_just_the_words_that_were_said(folder, options):
    run(folder, f"learn model data --lexicon lexicon {options} -o learnt{options}")
    counts = (folder / f"learnt{options}/counts.txt").read_text().splitlines()
    assert sum(float(line.split()[0]) for line in counts) == sum(map(len, KEPT))


def test_learn_lists_a_long_recording_with_the_wrong_transcript(folder, tmp_path):
    record("gmm", SAID).write(tmp_path, sentences(50, seed=3))
    (tmp_path / "text").write_text((tmp_path / "text").read_text().replace("long", "other", 1))
    (tmp_path / "feats.scp").write_text((tmp_path / "feats.scp").read_text().replace("long", "other", 1))
    learnt = govor.learn(folder / "model", govor.read_corpus([folder / "data", tmp_path]), lexicon=LEXICON)
    assert list(learnt.failed) == ["other"]
    assert "lie in parts that match the audio" in learnt.failed["other"]


def test_a_numeral_gets_its_time_from_a_ctc_model_with_a_word_list_that_has_unk(tmp_path):
    recording = record("ctc", [["rubout", "n", "six", "forty", "nine"]])
    (tmp_path / "words.txt").write_text("rubout\nn\nforty\nnine\n<unk>\n")
    data = recording.write(tmp_path / "data", "Rubout: N, 6 forty nine.")
    words = govor.align(recording.model, data, lexicon=tmp_path / "words.txt").timed_words["long"]
    assert [word.word for word in words] == ["Rubout:", "N,", "6", "forty", "nine."]
    assert [word.start for word in words] == pytest.approx(recording.starts[0], abs=0.03)
