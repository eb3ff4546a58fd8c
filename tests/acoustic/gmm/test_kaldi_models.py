"""Against the files that Kaldi itself made."""

import gzip
import shutil

import numpy as np
import pytest

from govor.acoustic.gmm.save import save_model
from govor.acoustic.load import load_model
from govor.corpus.corpus import read_corpus
from govor.kaldi.archive import read_archive
from govor.pipeline.decode import decode
from govor.scoring.wer import count_errors
from govor.search.options import Weights


@pytest.fixture(scope="module")
def russian(shared):
    return load_model(shared / "kaldi/ru-voxforge/model")


def test_features_and_log_likelihoods_equal_kaldis(shared, russian):
    corpus, expected = read_corpus(shared / "speech/ru-voxforge/dev"), shared / "kaldi/ru-voxforge/expected"
    scores = russian.bind(corpus, jobs=2)
    likelihoods = dict(read_archive(expected / "two-loglikes.ark"))
    assert len(likelihoods) == 2
    for key, features in read_archive(expected / "two-features.ark"):
        (utterance,) = corpus.subset([key])
        np.testing.assert_allclose(scores.features(utterance), features, atol=1e-5)
        np.testing.assert_allclose(scores(utterance).matrix(), likelihoods[key], rtol=1e-5)


def test_the_tree_gives_the_pdfs_of_kaldis_alignments(shared, russian):
    owners, sources, destinations = russian.transitions.arcs.T
    with gzip.open(shared / "kaldi/ru-voxforge/expected/dev-ali.gz", "rt") as lines:
        paths = [np.array(next(lines).split()[1:], int) - 1 for _ in range(40)]
    for path in paths:
        entered = [
            russian.transitions.states[owners[arc]] for arc in path if sources[arc] != destinations[arc]
        ]
        phones, place = [0, *(tied.phone for tied in entered if tied.state == 0), 0], -1
        for tied in entered:
            place += tied.state == 0
            assert russian.topology.hmm(*phones[place : place + 3])[0][tied.state][0] == tied.forward_pdf


def test_phones_are_marked_by_position(russian):
    phones = russian.phones
    assert [phones.name(phone) for phone in phones.encode(["m", "aa", "m", "a"])] == [
        "m_B",
        "aa_I",
        "m_I",
        "a_E",
    ]
    assert [phones.name(phone) for phone in (*phones.encode(["SPN"]), phones.silence)] == ["SPN_S", "SIL"]
    assert len(phones.speech_phones) == 50
    with pytest.raises(KeyError, match="q"):
        phones.encode(["a", "q"])


def test_silence_is_found_by_name_when_the_folder_stands_alone(shared, russian, tmp_path):
    alone = load_model(shutil.copytree(shared / "kaldi/ru-voxforge/model", tmp_path / "model")).phones
    assert (alone.silence, alone.non_speech) == (russian.phones.silence, russian.phones.non_speech)


@pytest.mark.parametrize("name", ["mono-text", "tri-deltas", "tri-sat"])
def test_a_saved_model_scores_audio_as_the_original_did(shared, name, tmp_path):
    original = shared / "kaldi/en-an4" / name
    corpus = read_corpus(shared / "speech/en-an4/test")[:1]
    save_model(load_model(original), tmp_path)
    before, after = (load_model(folder).bind(corpus, 1) for folder in (original, tmp_path))
    assert before.adaptable == after.adaptable == (name == "tri-sat")
    np.testing.assert_allclose(after(corpus[0]).matrix(), before(corpus[0]).matrix(), rtol=1e-5)


@pytest.mark.parametrize("name", ["tree", "final.mat", "final.mdl"])
def test_we_write_the_bytes_that_kaldi_writes(shared, name, tmp_path):
    original = shared / "kaldi/en-an4/tri-sat"
    save_model(load_model(original), tmp_path)
    ours, kaldis = ((folder / name).read_bytes().split(b"<GCONSTS>") for folder in (tmp_path, original))
    assert ours[0] == kaldis[0]
    # Kaldi sums the constants in single precision.
    for our, their in zip(ours[1:], kaldis[1:], strict=True):
        end = our.index(b"<WEIGHTS>")
        assert (our[:9], our[end:]) == (their[:9], their[end:])
        np.testing.assert_allclose(*(np.frombuffer(part[9:end], "<f4") for part in (our, their)), rtol=1e-5)


def test_two_passes_from_audio_come_within_half_a_point_of_kaldi(shared):
    kaldi, corpus = shared / "kaldi/en-an4", read_corpus(shared / "speech/en-an4/test")
    inputs = {"lexicon": kaldi / "lexicon.txt", "lm": kaldi / "uniform.arpa"}
    found = decode(
        kaldi / "tri-sat", corpus, mode="plain", weights=Weights(lm_weight=18, word_penalty=-0.5), **inputs
    ).text
    errors = sum(count_errors(each.words, found[each.id]) for each in corpus)
    assert 100 * errors / 773 <= 4.66 + 0.5
