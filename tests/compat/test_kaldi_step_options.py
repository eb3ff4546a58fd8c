"""The steps with nnet3 models, and with the options that recipes pass."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from kaldi_made import FILES
from kaldi_made.programs import kaldi, needs_kaldi

import govor
from govor.cli import main
from govor.compat.kaldi.models import ModelOptions, load_step_model
from govor.kaldi.archive import index_archive
from govor.kaldi.lattice_archive import read_kaldi_lattices

DECODE = "decode --lexicon lexicon.txt --lm lm.arpa --skip-scoring true"


@pytest.fixture(autouse=True)
def recipe(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "recipe"))


def run(command, status=0):
    result = CliRunner().invoke(main, ["kaldi", *command.split()], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def lattices(folder):
    return gzip.decompress(Path(folder, "lat.1.gz").read_bytes())


def test_a_chain_model_is_decoded_by_default_as_its_recipes_ask():
    run(f"{DECODE} lang test nnet3/tdnnf/plain")
    run(
        f"{DECODE} --acwt 1.0 --post-decode-acwt 10.0 --frames-per-chunk 150 --extra-left-context 0 --nj 8 "
        "--extra-right-context-final -1 --num-threads 4 --use-gpu false --stage 1 lang test nnet3/tdnnf/asked"
    )
    assert lattices("nnet3/tdnnf/plain") == lattices("nnet3/tdnnf/asked")
    run(f"{DECODE} --post-decode-acwt 1 lang test nnet3/tdnnf/unscaled")
    scaled, unscaled = (
        [arc.acoustic for arc in next(read_kaldi_lattices(f"nnet3/tdnnf/{name}/lat.1.gz")).arcs]
        for name in ("plain", "unscaled")
    )
    np.testing.assert_allclose(scaled, np.multiply(10, unscaled), rtol=1e-5)
    run(f"{DECODE} --frames-per-chunk 51 lang test nnet3/tdnnf/short")
    assert lattices("nnet3/tdnnf/short") != lattices("nnet3/tdnnf/plain")


def test_ivectors_that_kaldi_extracted_take_the_place_of_the_extractor():
    run(f"{DECODE} lang test nnet3/tdnnf/own")
    shutil.rmtree("nnet3/extractor")
    entries = [
        f"{key} {at.path}:{at.offset}\n" for key, at in index_archive(Path("expected/ivectors.ark")).items()
    ]
    Path("expected/ivector_online.scp").write_text("".join(entries[:-1]))
    Path("expected/ivector_period").write_text("10\n")
    run(f"{DECODE} --online-ivector-dir expected lang test nnet3/tdnnf/given", status=3)
    own, given = (Path("nnet3/tdnnf", name, "text").read_text().splitlines() for name in ("own", "given"))
    assert given == own[:-1]
    assert "no i-vectors" in Path("nnet3/tdnnf/given/failed.tsv").read_text()


def test_iter_model_and_stage():
    Path("tri/final.mdl").rename("tri/20.mdl")
    run(f"{DECODE} --stage 1 --iter 20 lang test tri/later")
    assert not Path("tri/later/lat.1.gz").exists()
    run(f"{DECODE} --iter 20 lang test tri/decode")
    run(f"{DECODE} --model tri/20.mdl lang test elsewhere")
    assert (
        Path("tri/decode/text").read_text()
        == Path("elsewhere/text").read_text()
        == Path("test/text").read_text()
    )
    assert "GMM model" in run(f"{DECODE} --iter 20 --frames-per-chunk 50 lang test tri/decode", status=1)


def test_boosting_silence_raises_only_its_likelihoods():
    run(
        "align --boost-silence 1.25 --use-graphs true --retry-beam 40 --lexicon lexicon.txt test lang tri ali"
    )
    corpus = govor.read_corpus("test")
    models = [load_step_model(Path("tri"), ModelOptions(boost_silence=boost)) for boost in (1, 2)]
    plain, boosted = (model.bind(corpus, 1)(corpus[0]).matrix() for model in models)
    assert np.abs(boosted - plain - np.log(2) * models[0].silent_pdfs).max() < 1e-3


def test_the_ctm_is_by_file_and_channel_with_times_in_the_recording():
    Path("calls").mkdir()
    Path("calls/wav.scp").write_text("call test/s0-00.wav\n")
    Path("calls/segments").write_text("u call 0.1 2.1\n")
    shutil.copy("conf/mfcc.conf", "tri")
    run(f"{DECODE} lang calls tri/decode")
    plain = [line.split() for line in Path("tri/decode/words.ctm").read_text().splitlines()]
    Path("calls/reco2file_and_channel").write_text("call sw01 B\n")
    run(f"{DECODE} lang calls tri/decode")
    expected = [f"sw01 B {float(start) + 0.1:.3f} {length} {word}" for _, _, start, length, word in plain]
    assert Path("tri/decode/words.ctm").read_text().splitlines() == expected != []
    Path("calls/reco2file_and_channel").write_text("other sw01 B\n")
    assert "lacks the recording 'call'" in run(f"{DECODE} lang calls tri/decode", status=1)


@needs_kaldi
def test_kaldi_aligns_with_a_chain_model_as_we_do():
    run("align --lexicon lexicon.txt test lang nnet3/tdnnf ali")
    assert Path("ali/frame_subsampling_factor").read_text() == "3\n"
    theirs = kaldi(
        "compile-train-graphs ali/tree ali/final.mdl lang/L.fst ark:test/text.int ark:- | "
        "nnet3-align-compiled --use-gpu=no --acoustic-scale=1 --self-loop-scale=1 --beam=999 "
        "--frame-subsampling-factor=3 --frames-per-chunk=150 --online-ivectors=ark:expected/ivectors.ark "
        "--online-ivector-period=10 ali/final.mdl ark:- ark:test/feats.ark ark,t:-"
    )
    assert gzip.decompress(Path("ali/ali.1.gz").read_bytes()).decode() == theirs
