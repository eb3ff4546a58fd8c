"""Networks, i-vectors and decoding against Kaldi's programs: their stored results, and fresh ones."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from kaldi_made import FILES
from kaldi_made.networks import CHAIN, NETWORKS, write_networks
from kaldi_made.programs import kaldi, needs_kaldi

import govor
from govor.acoustic.nnet3.components import COMPONENTS
from govor.acoustic.nnet3.extractor import IvectorOptions, read_extractor
from govor.acoustic.nnet3.ivectors import RunningIvectors
from govor.acoustic.nnet3.load import load_nnet3_model
from govor.acoustic.nnet3.online_cmvn import read_online_cmvn
from govor.kaldi.archive import read_archive

EXTRACTOR = FILES / "nnet3/extractor"


@pytest.fixture(scope="module", params=["stored", pytest.param("fresh", marks=needs_kaldi)])
def files(request, tmp_path_factory):
    if request.param == "stored":
        return FILES
    copy = shutil.copytree(FILES, tmp_path_factory.mktemp("fresh") / "files")
    write_networks(copy, seed=1)
    return copy


def scores_of(model, key="s1-01"):
    corpus = govor.read_corpus(FILES / "test")
    return model.bind(corpus, 1)(corpus.subset([key])[0]).matrix()


def test_the_small_networks_have_every_supported_component():
    stored = "".join((FILES / "nnet3" / name / "text.mdl").read_text() for name in NETWORKS)
    assert [kind for kind in COMPONENTS if f"<{kind}>" not in stored] == []


@pytest.mark.parametrize("mdl", ["final.mdl", "text.mdl"])
@pytest.mark.parametrize("name", NETWORKS)
def test_outputs_equal_those_of_nnet3_compute(files, name, mdl):
    ((key, expected),) = read_archive(files / "nnet3" / name / "outputs.ark")
    assert expected.std(axis=0).min() > 1e-3
    found = scores_of(load_nnet3_model(files / "nnet3" / name, mdl), key)
    np.testing.assert_allclose(found, expected, atol=2e-5 * np.abs(expected).max())


def other_extractor():
    options = IvectorOptions(7, 3, 0.1, max_count=10, max_remembered_frames=150, online_cmvn_iextractor=True)
    cmvn = read_online_cmvn(EXTRACTOR / "global_cmvn.stats", EXTRACTOR / "short_cmvn.conf")
    return replace(read_extractor(EXTRACTOR, options), cmvn=cmvn)


@pytest.mark.parametrize("piece", [1, 13, 10_000])
@pytest.mark.parametrize("name", ["ivectors", "ivectors-other"])
def test_ivectors_equal_kaldis_over_a_speakers_utterances_however_they_are_cut(name, piece):
    extractor = read_extractor(EXTRACTOR, IvectorOptions()) if name == "ivectors" else other_extractor()
    expected = dict(read_archive(FILES / f"expected/{name}.ark"))
    speakers = {speaker: RunningIvectors(extractor) for speaker in ("s0", "s1")}
    for key, raw in read_archive(FILES / "test/feats.ark"):
        running = speakers[key[:2]]
        found = [running.accept(raw[n : n + piece], n + piece >= len(raw)) for n in range(0, len(raw), piece)]
        np.testing.assert_allclose(np.concatenate(found), expected.pop(key), atol=1e-4)
    assert not expected


@needs_kaldi
@pytest.mark.parametrize("name", ["tdnnf", "tdnn"])
def test_the_best_words_are_those_of_nnet3_latgen_faster(name, tmp_path):
    model, (scale, factor) = FILES / "nnet3" / name, (1, 3) if name in CHAIN else (0.1, 1)
    inputs = f"--online-ivectors=ark:{FILES}/expected/ivectors.ark --online-ivector-period=10" * (
        name in CHAIN
    )
    rows = kaldi(
        f"cp {model}/final.mdl {model}/tree test/*.ark test/utt2spk lang/?.fst {tmp_path}; cd {tmp_path}\n"
        f"compile-graph --self-loop-scale={scale} tree final.mdl L.fst G.fst HCLG.fst\n"
        f"apply-cmvn --norm-means={int(name == 'tdnn')} --norm-vars={int(name == 'tdnn')} "
        "--utt2spk=ark:utt2spk ark:cmvn.ark ark:feats.ark ark:- | "
        f"nnet3-latgen-faster {inputs} --acoustic-scale={scale} --frame-subsampling-factor={factor} "
        "--beam=999 --lattice-beam=0.1 --frames-per-chunk=150 final.mdl HCLG.fst ark:- ark:lat ark,t:-",
        FILES,
    )
    words = (FILES / "lang/words.txt").read_text().split()[::2]
    expected = {key: tuple(words[int(n)] for n in said) for key, *said in map(str.split, rows.splitlines())}
    found = govor.decode(
        model,
        FILES / "test",
        lexicon=FILES / "lexicon.txt",
        lm=FILES / "lm.arpa",
        weights=govor.Weights(lm_weight=1 / scale, word_penalty=0),
        pruning=govor.Pruning(beam=999),
    )
    assert found.text == expected
    assert any(expected.values())


def test_a_trained_chain_model_gives_kaldis_ivectors_and_outputs(shared):
    folder, corpus = shared / "kaldi/ru-voxforge-chain", govor.read_corpus(shared / "speech/ru-voxforge/dev")
    model, outputs = (
        govor.load_model(folder / "model"),
        dict(read_archive(folder / "expected/two-outputs.ark")),
    )
    for key, expected in read_archive(folder / "expected/two-ivectors.ark"):
        (utterance,) = alone = corpus.subset([key])  # each is its speaker's first
        found = RunningIvectors(model.extractor).accept(model.raw_features(utterance), last=True)
        # The solver stops before it converges, as Kaldi's does, so it magnifies rounding.
        np.testing.assert_allclose(found, expected, atol=2e-3)
        np.testing.assert_allclose(model.bind(alone, 1)(utterance).matrix(), outputs.pop(key), atol=1e-4)
    assert not outputs
