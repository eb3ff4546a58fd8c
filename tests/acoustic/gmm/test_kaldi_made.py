"""Features, archives, GMMs, trees, fMLLR, alignments and lattices against those that Kaldi made."""

import numpy as np
import pytest
from kaldi_made import FILES

import govor
from govor.acoustic.gmm.fmllr import transformed
from govor.acoustic.gmm.save import save_model
from govor.compat.kaldi import steps
from govor.compat.kaldi.models import ModelOptions
from govor.corpus.features import load_features, read_feature_config
from govor.files.tables import read_table
from govor.kaldi.archive import read_archive

EXPECTED, CORPUS = FILES / "expected", govor.read_corpus(FILES / "test")
INPUTS = {"lexicon": FILES / "lexicon.txt", "lm": FILES / "lm.arpa"}
SAID = {each.id: each.words for each in CORPUS}


def numbers(path):
    return {key: list(map(int, row.value.split())) for key, row in read_table(path).items()}


def matrix(name):
    ((_, found),) = read_archive(EXPECTED / name)
    return found


def test_mfccs():
    (recording,) = govor.read_corpus(FILES / "test/s0-00.wav")
    found = load_features(recording, read_feature_config(FILES / "conf/mfcc.conf"))
    np.testing.assert_allclose(found, load_features(CORPUS[0], None), atol=5e-4)


def test_a_text_archive():
    np.testing.assert_allclose(matrix("text.ark"), load_features(CORPUS[0], None), rtol=1e-6)


@pytest.mark.parametrize(("method", "kind"), [(2, b"CM "), (3, b"CM2 "), (5, b"CM3 ")])
def test_compressed_archives(method, kind):
    assert kind in (EXPECTED / f"compressed-{method}.ark").read_bytes()[:20]
    np.testing.assert_allclose(
        matrix(f"compressed-{method}.ark"), matrix(f"expanded-{method}.ark"), atol=2e-5
    )


@pytest.mark.parametrize("data", ["test", "test/feats.scp"], ids=["with cmvn.scp", "without"])
@pytest.mark.parametrize("name", ["mono", "tri"])
def test_features_and_log_likelihoods(name, data):
    corpus = govor.read_corpus(FILES / data)
    scores = govor.load_model(FILES / name).bind(corpus, 1)
    np.testing.assert_allclose(scores.features(corpus[0]), matrix(f"{name}-features.ark"), atol=2e-5)
    np.testing.assert_allclose(scores(corpus[0]).matrix(), matrix(f"{name}-likelihoods.ark"), 1e-4, 1e-3)


@pytest.mark.parametrize("name", ["mono", "tri"])
def test_alignments_have_kaldis_transition_ids(name, tmp_path):
    steps.align(CORPUS, FILES / "lang", FILES / name, tmp_path, INPUTS["lexicon"], 1, ModelOptions())
    assert numbers(tmp_path / "ali.1.gz") == numbers(EXPECTED / f"{name}-ali.txt")


def test_we_write_the_tree_and_the_transitions_as_kaldi_does(tmp_path):
    save_model(govor.load_model(FILES / "sat"), tmp_path)
    for name in ("tree", "final.mat", "final.mdl"):
        ours, kaldis = ((each / name).read_bytes().split(b"<GCONSTS>") for each in (tmp_path, FILES / "sat"))
        assert (ours[0], len(ours)) == (kaldis[0], len(kaldis))


def test_fmllr_moves_the_features_to_where_kaldis_does():
    scores = govor.load_model(FILES / "sat").bind(CORPUS, 1)
    pdfs = {key: np.array(each, np.int32) for key, each in numbers(EXPECTED / "tri-pdfs.txt").items()}
    adapted, transforms = scores.adapted(pdfs, 1), dict(read_archive(EXPECTED / "fmllr.ark"))
    for utterance in CORPUS:
        speech = ~scores.model.silent_pdfs[pdfs[utterance.id]]
        kaldis = transformed(plain := scores.features(utterance), transforms[utterance.speaker])
        ours, unadapted = (
            np.square(x - kaldis)[speech].mean() for x in (adapted.joined_features([utterance]), plain)
        )
        assert ours < unadapted / 3  # no closer, as ours is smoothed towards the identity


@pytest.mark.parametrize("name", ["tri", "sat"])
def test_decoding_finds_the_words_that_kaldi_finds(name):
    assert numbers(EXPECTED / "tri-words.txt") == numbers(FILES / "test/text.int")
    assert govor.decode(FILES / name, CORPUS, **INPUTS).text == SAID


@pytest.mark.parametrize("name", ["lattices.ark", "lattices.txt"])
def test_our_lattices_cost_what_kaldis_do(name, tmp_path):
    steps.decode(
        FILES / "lang",
        CORPUS,
        tmp_path,
        model=govor.load_model(FILES / "tri"),
        pruning=govor.Pruning(beam=50),
        **INPUTS
        | {"acoustic_scale": None, "lattice_scale": None, "lattice_beam": 25, "compact": True, "jobs": 1},
    )
    ours, kaldis = (
        dict(govor.read_lattices(path, FILES / "lang/words.txt", lm_weight=12))
        for path in (tmp_path / "lat.1.gz", EXPECTED / name)
    )
    for key, said in SAID.items():
        (our,), (their,) = ours[key].nbest(1), kaldis[key].nbest(1)
        assert our.text == their.text == " ".join(said)
        assert our.cost == pytest.approx(their.cost, abs=0.01)
