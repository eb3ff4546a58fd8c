import csv
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from praatio import textgrid
from toy import lexicon_of, make_lexicon, make_model, random_scores, speak, write_speech

import govor
from govor.acoustic._native import MatrixScores
from govor.alignment.forced import Aligner
from govor.corpus.corpus import Corpus, Utterance
from govor.errors import GovorError
from govor.files.tsv import tsv_cells
from govor.outputs.textgrid import file_name
from govor.search import reference
from govor.search.options import Weights

LEXICON = lexicon_of(x={"abc": 0.5, "ac": 0.5}, y="de", z={"f": 0.7, "fb": 0.3})


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def model(rng):
    return make_model(rng, "abcdef", states=(3,), dim=16)


@pytest.mark.parametrize("seed", range(10))
def test_it_finds_the_best_path(seed):
    rng = np.random.default_rng(seed)
    model, lexicon = make_model(rng), make_lexicon(rng, silence_model=seed % 2)
    words = rng.choice(list(lexicon), seed % 4).tolist()
    matrix, scores = random_scores(rng, model, 20)
    alignment = Aligner(model, lexicon).align(scores, words)
    best = reference.words_cost(model, lexicon, words, matrix, "max", Weights(lm_weight=10))
    assert alignment.cost == pytest.approx(best, abs=1e-3)
    assert alignment.log_likelihood == pytest.approx(matrix[np.arange(20), alignment.units].sum(), abs=1e-2)


def test_it_finds_variants_and_times(rng, model):
    features, starts = speak(rng, model, ["ac", "f", "de", "abc", "fb"])
    alignment = Aligner(model, LEXICON).align(model.gmms.scores(features), "xzyxz")
    assert [word.variant for word in alignment.words] == [1, 0, 0, 0, 1]
    assert [word.start for word in alignment.words] == starts
    names = " ".join(phone.phone for phone in alignment.phones(model.phones))
    assert names == "SIL a_B c_E f_S d_B e_E a_B b_I c_E f_B b_E SIL"
    assert all(one.end == two.start for one, two in pairwise(alignment.phones(model.phones)))


def test_a_transcript_that_the_beam_loses_is_aligned_without_it(rng):
    model = make_model(rng, "ab", (1,), context=False, positions=False, silence=False)
    matrix = np.array([[0, -900]] * 6, np.float32)
    alignment = Aligner(model, lexicon_of(x="a", y="bbb")).align(MatrixScores(matrix), "xy")
    assert [(word.start, word.end) for word in alignment.words] == [(0, 3), (3, 6)]
    assert math.isclose(alignment.log_likelihood, -2700, abs_tol=0.01)


def test_a_transcript_too_long_for_its_frames_is_refused(rng, model):
    with pytest.raises(GovorError, match="too long for 11 frames"):
        Aligner(model, LEXICON).align(random_scores(rng, model, 11)[1], "yy")


def test_every_utterance_is_accounted_for(rng, model, tmp_path):
    data = write_speech(rng, tmp_path / "data", model, LEXICON, 30)
    lines = (data / "text").read_text().splitlines()
    lines[0] = lines[0].replace(" x", " X,").replace(" y", " [noise] Y")
    lines[1] += " what"
    lines[2] = "u0002 y y y"
    lines[3] = "u0003" + " y" * 100
    (data / "text").write_text("\n".join([*lines[:-1], "lost x"]))
    result = govor.align(model, data, lexicon=LEXICON, jobs=2)
    assert result.failed.keys() == {"u0003", "u0029", "lost"}
    assert result.words["u0001"][-1][::3] == ("what", -1)
    assert result.doubtful.keys() == {"u0002"}
    assert len(result.words) == 28


def test_praatio_reads_the_textgrids(rng, model, tmp_path):
    lexicon = lexicon_of(**{'say"so': "abc", "да": "de"})
    result = govor.align(
        model, write_speech(rng, tmp_path / "data", model, lexicon, 1, length=8), lexicon=lexicon
    )
    result.write(tmp_path, textgrids=True)
    grid = textgrid.openTextgrid(tmp_path / "textgrids/u0000.TextGrid", includeEmptyIntervals=False)
    for tier, segments in ("words", result.words["u0000"]), ("phones", result.phones["u0000"]):
        read = [
            (label, round(100 * start), round(100 * end)) for start, end, label in grid.getTier(tier).entries
        ]
        assert read == [segment[:3] for segment in segments]


def test_hostile_ids_and_words_stay_text_in_every_output(rng, model, tmp_path):
    words = ["=1+1", "<script>", '"x";', "../w"]
    keys = ["../../up", "=cmd|x", '"@a', "con", "𝐚" * 100, "<b>"]
    lexicon = lexicon_of(**dict(zip(words, ["abc", "de", "fa", "cb"], strict=True)))
    spoken = govor.read_corpus(write_speech(rng, tmp_path / "data", model, lexicon, len(keys)))
    corpus = Corpus(
        [*(replace(u, id=key) for u, key in zip(spoken, keys, strict=True)), Utterance("+x", "s")]
    )
    out = tmp_path / "deep/down/out"
    (result := govor.align(model, corpus, lexicon=lexicon)).write(out, textgrids=True)

    assert all(out in path.parents for path in (tmp_path / "deep").rglob("*") if path.is_file())
    assert len(list(out.glob("textgrids/*"))) == len(keys)
    assert not (out / "textgrids/con.TextGrid").exists()
    for key in keys:
        grid = textgrid.openTextgrid(out / "textgrids" / file_name(key), includeEmptyIntervals=False)
        assert [each.label for each in grid.getTier("words").entries] == [w.word for w in result.words[key]]
    text = (out / "variants.tsv").read_text("utf-8") + (out / "failed.tsv").read_text("utf-8")
    rows = list(csv.reader(text.splitlines(), delimiter="\t"))  # as a spreadsheet would
    assert len(rows) == 5 * len(keys) + 1
    assert not any(cell[0] in "=+-@" for row in rows for cell in row)
    assert {tsv_cells(line)[0] for line in text.splitlines()} == {*keys, "+x"}


def test_textgrid_names_stay_in_their_folder_and_apart():
    names = [file_name(key) for key in ("../a", "__/a", "..\\a", "a" * 300, "a" * 301, "ру-1")]
    assert len(set(names)) == 6
    assert names[-1] == "ру-1.TextGrid"
    assert not any(name.startswith(".") or "/" in name or "\\" in name or len(name) > 220 for name in names)


def test_word_starts_agree_with_kaldis(shared):
    kaldi = shared / "kaldi/ru-voxforge"
    result = govor.align(
        kaldi / "model", shared / "speech/ru-voxforge/dev", lexicon=kaldi / "lexicon/lexicon.txt"
    )
    theirs = {}
    for key, _, start, *_ in map(str.split, (kaldi / "expected/dev-words.ctm").read_text().splitlines()):
        theirs.setdefault(key, []).append(round(100 * float(start)))
    near = [
        abs(word.start - start) <= 2
        for key, starts in theirs.items()
        for word, start in zip(result.words[key], starts, strict=True)
    ]
    assert len(near) > 3000
    assert np.mean(near) > 0.99
