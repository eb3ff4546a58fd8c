from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from planted_speech import DIM, true_model, write_speech
from samples import CHAIN_MODEL, CHAIN_TREE

from govor.acoustic.gmm.front_end import FrontEnd
from govor.acoustic.gmm.save import save_model
from govor.acoustic.hmm.phones import read_phone_names
from govor.acoustic.load import load_model
from govor.corpus.corpus import read_corpus
from govor.errors import GovorError, InputError
from govor.kaldi.archive import write_archive


@pytest.fixture
def folder(tmp_path):
    save_model(true_model(), tmp_path / "model")
    return tmp_path / "model"


@pytest.fixture
def chain(tmp_path):
    files = {"final.mdl": CHAIN_MODEL, "tree": CHAIN_TREE, "phones.txt": "<eps> 0\nsil 1\na 2\n#0 3"}
    for name, text in (files | {"frame_subsampling_factor": "3"}).items():
        (tmp_path / name).write_text(text)
    return tmp_path


def corpus_of(folder, **matrices):
    write_archive(folder / "data.ark", {key: np.array(value, np.float32) for key, value in matrices.items()})
    return read_corpus(folder / "data.ark")


def test_a_network_plugs_in_through_its_scores(chain):
    model = load_model(chain, ready_scores=True)
    assert (model.frame_shift, model.phones.silence, model.phones.encode("aa")) == (0.03, 1, [2, 2])
    assert [unit for unit, _, _ in model.topology.hmm(1, 2, 0)[0]] == [2, 3]
    corpus = corpus_of(chain, good=[[-1, 2, -np.inf, -4]])
    assert model.bind(corpus, 1)(corpus[0]).matrix().tolist() == [[-1, 2, -np.inf, -4]]
    with pytest.raises(InputError, match="truncated"):
        load_model(chain)


@pytest.mark.parametrize(
    ("scores", "cause"),
    [
        ([[-1, -2]], "2 columns, but the model has 4 pdfs"),
        ([[-1] * 4, [np.nan] * 4], "frame 1 holds NaN"),
        ([[0.1, 0.2, 0.7, 0]], "probabilities"),
        (np.zeros((0, 4)), "no frames"),
    ],
)
def test_bad_ready_scores_are_named(chain, scores, cause):
    corpus = corpus_of(chain, odd=scores)
    with pytest.raises(InputError, match=f"key 'odd'.*{cause}"):
        load_model(chain, ready_scores=True).bind(corpus, 1)(corpus[0])


def test_a_bad_utterance_fails_alone_and_does_not_shift_its_speakers_mean(tmp_path):
    model = replace(true_model(), front_end=FrontEnd(delta_order=0))
    (tmp_path / "utt2spk").write_text("a s\nb s\nc s\nd s\n")
    corpus = corpus_of(tmp_path, a=[[1] * DIM, [3] * DIM], b=[[1, 2]], c=[[np.nan] * DIM], d=[[1e30] * DIM])
    scores = model.bind(corpus, 1)
    assert scores.features(corpus[0])[:, 0].tolist() == [-1, 1]
    for utterance, cause in zip(corpus[1:], ("2 columns", "NaN", "as large as"), strict=True):
        with pytest.raises(InputError, match=cause):
            scores(utterance)


@pytest.mark.parametrize("frames", [1, 20, 21, 65])
def test_scores_in_pieces_are_the_scores_of_the_whole(tmp_path, monkeypatch, frames):
    monkeypatch.setattr("govor.acoustic.gmm.model._STRETCH_FRAMES", 20)
    random = np.random.default_rng(0)
    projection = random.normal(size=(DIM, 5 * DIM)).astype(np.float32)
    model = replace(true_model(), front_end=FrontEnd(left_context=3, right_context=1, projection=projection))
    corpus = corpus_of(tmp_path, long=random.normal(size=(frames, DIM)))
    scores = model.bind(corpus, 1)
    pieces = [piece.matrix() for piece in scores.stretches(corpus[0])]
    assert max(map(len, pieces)) <= 20
    np.testing.assert_allclose(np.vstack(pieces), scores(corpus[0]).matrix(), rtol=1e-4)


def test_a_phone_that_starts_with_a_hash_is_not_taken_for_a_disambiguation_symbol(tmp_path):
    (tmp_path / "phones.txt").write_text("<eps> 0\nSIL 1\n#a_B 2\n#0 3\n")
    assert read_phone_names(tmp_path / "phones.txt") == ["SIL", "#a_B"]


def test_the_front_end_survives_saving(tmp_path):
    write_speech(tmp_path, 2, 2)
    projection = np.random.default_rng(0).normal(size=(DIM, 4 * DIM + 1)).astype(np.float32)
    front_end = FrontEnd(
        True, True, (1.0,) * DIM, 50.0, left_context=1, right_context=2, projection=projection
    )
    model, corpus = replace(true_model(), front_end=front_end), read_corpus(tmp_path)
    save_model(model, tmp_path / "model")
    before, after = (
        each.bind(corpus, 1).features(corpus[0]) for each in (model, load_model(tmp_path / "model"))
    )
    np.testing.assert_array_equal(before, after)
    save_model(true_model(), tmp_path / "model")
    assert load_model(tmp_path / "model").front_end.projection is None


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("tree", None, "lacks tree"),
        ("tree", "ContextDependency 5 2 ToPdf CE 0", "5 phones wide"),
        ("tree", CHAIN_TREE, "has 4 pdfs, but final.mdl has 24"),
        ("tree", "ContextDependency 1 0 ToPdf " + "SE 0 [ 1 ] { " * 2000, "corrupt"),
        ("phones.txt", "<eps> 0\nSIL 1\n", "does not match final.mdl"),
        ("phones.txt", "<eps> 0\nSIL\n", "phones.txt:2: expected a phone and its number"),
        ("cmvn_opts", "--skip-dims=0", "cmvn_opts:1: '--skip-dims=0' is not supported"),
        ("delta_opts", "--delta-order=2", "cannot give 5 dimensions"),
        ("final.mat", "[ 1 2\n 3 4 ]", "cannot give 5 dimensions"),
        ("model.toml", "version = 2", "version 2"),
        ("model.toml", "version = 1", "'silence' is missing"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_broken_folder_is_explained(folder, name, text, cause):
    (folder / name).write_text(text) if text else (folder / name).unlink()
    with pytest.raises(InputError, match=cause):
        load_model(folder)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["final.mdl", "tree"])
def test_damage_gives_an_error_or_a_usable_model(folder, name):
    random, whole = np.random.default_rng(0), (folder / name).read_bytes()
    (folder / name).write_bytes(whole[:-30])
    with pytest.raises(InputError, match=name):
        load_model(folder)
    for _ in range(100):
        damaged = bytearray(whole)
        damaged[random.integers(min(len(whole), 1500))] = random.choice([0, 1, 127, 255])
        (folder / name).write_bytes(damaged)
        try:
            model = load_model(folder)
        except GovorError:
            continue
        assert np.isfinite(model.gmms.scores(np.zeros((1, DIM), np.float32)).matrix()).all()
        for phone in range(10):
            with suppress(ValueError):
                assert all(0 <= unit < 24 for unit, _, _ in model.topology.hmm(0, phone, 0)[0])
