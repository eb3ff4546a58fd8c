import random
import re
import shutil
import subprocess

import kaldialign
import pytest

from govor.scoring import edits
from govor.scoring.edits import align_words
from govor.scoring.transcripts import read_transcripts
from govor.scoring.wer import count_errors, score


def random_pairs(count):
    rng = random.Random(0)
    return [[rng.choices(["a", "b", "cc", "да"], k=rng.randrange(9)) for _ in "rh"] for _ in range(count)]


def test_counts_equal_kaldialigns():
    for reference, hypothesis in random_pairs(1000):
        ours = score({"u": reference}, {"u": hypothesis})
        theirs = kaldialign.edit_distance(reference, hypothesis)
        assert count_errors(reference, hypothesis) == theirs["total"]
        assert (ours.insertions, ours.deletions, ours.substitutions) == (
            theirs["ins"],
            theirs["del"],
            theirs["sub"],
        )


@pytest.mark.parametrize("cells", [0, 1000])
def test_alignments_are_whole_and_cheapest(monkeypatch, cells):
    monkeypatch.setattr(edits, "_MAX_TABLE_CELLS", cells)
    for reference, hypothesis in random_pairs(200):
        pairs = align_words(reference, hypothesis)
        assert [said for said, _ in pairs if said] == reference
        assert [heard for _, heard in pairs if heard] == hypothesis
        assert sum(said != heard for said, heard in pairs) == count_errors(reference, hypothesis)


def sclite_counts(folder, result):
    """Substitutions, deletions and insertions of each utterance."""
    program = ["sclite"] if shutil.which("sclite") else ["sctk", "sclite"]
    if not shutil.which(program[0]):
        pytest.skip("sclite is not installed")
    for side in ("reference", "hypothesis"):
        lines = [f"{' '.join(getattr(each, side))} (s_{i})\n" for i, each in enumerate(result.utterances)]
        (folder / side).write_text("".join(lines), encoding="utf-8")
    options = "-r reference trn -h hypothesis trn -i spu_id -s -e utf-8 -o pra stdout"
    output = subprocess.check_output(program + options.split(), cwd=folder, encoding="utf-8")
    return [tuple(map(int, row)) for row in re.findall(r"\(#C #S #D #I\) \d+ (\d+) (\d+) (\d+)", output)]


def test_against_sclite_on_random_words(tmp_path):
    references, hypotheses = (
        {str(i): words for i, words in enumerate(side)} for side in zip(*random_pairs(300), strict=True)
    )
    result = score(references, hypotheses)
    agreeing = 0
    for ours, (substituted, deleted, inserted) in zip(
        result.utterances, sclite_counts(tmp_path, result), strict=True
    ):
        # sclite minimises 4 a substitution plus 3 a gap, which now and then takes one error more.
        assert ours.errors <= substituted + deleted + inserted
        cost = sum(3 if None in pair else 4 for pair in ours.alignment if pair[0] != pair[1])
        assert 4 * substituted + 3 * (deleted + inserted) <= cost
        agreeing += ours.errors == substituted + deleted + inserted
    assert agreeing >= 295


@pytest.mark.parametrize(("part", "wer"), [("dev", 43.83), ("test", 39.52)])
def test_real_transcripts(shared, tmp_path, part, wer):
    hypotheses = read_transcripts(shared / f"kaldi/ru-voxforge/expected/{part}-peer.txt")
    result = score(read_transcripts(shared / "speech/ru-voxforge" / part), hypotheses)
    assert round(result.wer, 2) == wer
    theirs = [kaldialign.edit_distance(each.reference, each.hypothesis) for each in result.utterances]
    assert [sum(each[kind] for each in theirs) for kind in ("ins", "del", "sub")] == [
        result.insertions,
        result.deletions,
        result.substitutions,
    ]
    assert sum(map(sum, sclite_counts(tmp_path, result))) == result.errors


def test_every_figure():
    reference = {"a": ["да", "нет"], "b": ["да"], "c": ["ну"]}
    result = score(reference, {"a": ["да", "свет"], "c": ["ну"], "z": ["ой"]}, {"a": "x", "b": "y", "c": "y"})
    assert str(result) == "%WER 50.00 [ 2 / 4, 0 ins, 1 del, 1 sub ]"
    assert (result.missing, result.extra) == (("b",), ("z",))
    assert (result.sentence_errors, result.cer) == (2, 40.0)
    assert result.confusions == {("нет", "свет"): 1, ("да", None): 1}
    assert {speaker: each.cer for speaker, each in result.by_speaker().items()} == {"x": 200 / 6, "y": 50.0}
