import numpy as np
import pytest
from scipy.special import logsumexp
from toy import make_lexicon, make_lm, make_model, random_scores

import govor
from govor.acoustic import state_mixing
from govor.acoustic._native import MatrixScores, instruction_sets
from govor.acoustic.state_mixing import StateMixer, fingerprint
from govor.errors import InputError
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.state_variants import StateVariants, read_state_variants
from govor.search.kinds import make_decoder
from govor.search.options import NO_PRUNING, Weights

SCALE, POWER = 0.7, 1.5


@pytest.fixture(params=instruction_sets())
def each_kernel(request, monkeypatch):
    monkeypatch.setattr(state_mixing, "instruction_sets", lambda: [request.param])


def random_variants(rng, model):
    """And their matrix. Some states have no entry."""
    size = model.topology.num_units
    matrix = np.float32(rng.uniform(0.05, 0.5, (size, size)) * (rng.random((size, size)) < 0.15))
    matrix[::3] = 0
    meant, said = (each.astype(np.int32) for each in np.nonzero(matrix))
    variants = StateVariants(
        fingerprint(model.topology), meant, said, matrix[meant, said], scale=SCALE, power=POWER
    )
    return variants, matrix + np.diag(~matrix.any(axis=1))


def mixed_slowly(scores, matrix, summed):
    with np.errstate(divide="ignore"):
        terms = np.log(matrix) + SCALE * scores[:, None, :].astype(float)
    return np.float32((logsumexp(terms, axis=2) if summed else terms.max(axis=2)) * POWER)


@pytest.mark.parametrize("summed", [True, False])
@pytest.mark.parametrize("frames", [1, 32, 45, 1100])
@pytest.mark.usefixtures("each_kernel")
def test_mixed_scores_follow_their_formula(summed, frames):
    rng = np.random.default_rng(frames)
    model = make_model(rng)
    variants, matrix = random_variants(rng, model)
    values, scores = random_scores(rng, model, frames, spread=8)
    pieces = StateMixer.of(variants, model.topology, summed)(scores)
    mixed = np.vstack([piece.matrix() for piece in pieces])
    np.testing.assert_allclose(mixed, mixed_slowly(values, matrix, summed), atol=1e-4)


@pytest.mark.parametrize("summed", [True, False])
@pytest.mark.usefixtures("each_kernel")
def test_impossible_states_give_no_nan(summed):
    rng = np.random.default_rng(0)
    model = make_model(rng)
    values, _ = random_scores(rng, model, 3)
    values[0], values[1, ::2] = -np.inf, -np.inf
    (piece,) = StateMixer.of(random_variants(rng, model)[0], model.topology, summed)(MatrixScores(values))
    assert np.isfinite(piece.matrix()).all()


@pytest.mark.parametrize("mode", ["base", "plain", "max", "sum"])
def test_only_the_weighted_modes_use_them_whole_or_streamed(mode, tmp_path):
    rng = np.random.default_rng(1)
    model, lexicon, lm = make_model(rng), make_lexicon(rng), make_lm(rng, tmp_path / "lm.arpa", "xyz", 2)
    variants, matrix = random_variants(rng, model)
    values, scores = random_scores(rng, model, 14, spread=5)
    varied, weights = Lexicon(lexicon, state_variants=variants), Weights(lm_weight=2)
    heard = mixed_slowly(values, matrix, mode == "sum") if mode in ("max", "sum") else values

    expected = make_decoder(model, lexicon, lm, mode, weights, NO_PRUNING).decode(MatrixScores(heard))
    found = make_decoder(model.with_state_variants(variants), lexicon, lm, mode, weights, NO_PRUNING).decode(
        scores
    )
    assert (found.words, found.cost) == (expected.words, pytest.approx(expected.cost, abs=1e-3))

    stream = govor.Recognizer(
        model, lexicon=varied, lm=lm, mode=mode, weights=weights, pruning=NO_PRUNING
    ).stream()
    for frame in values:
        stream.feed(frame[None])
    assert stream.end()[0].nbest(1)[0].cost == pytest.approx(expected.cost, abs=1e-3)


def test_those_of_another_model_are_left_out_with_a_warning(caplog):
    variants, _ = random_variants(rng := np.random.default_rng(2), make_model(rng))
    assert StateMixer.of(variants, make_model(rng).topology, True) is None
    assert "another acoustic model" in caplog.text


def test_they_are_stored_and_replaced_with_their_lexicon(tmp_path):
    rng, path = np.random.default_rng(3), tmp_path / "lexiconp.txt"
    lexicon, (variants, _) = make_lexicon(rng), random_variants(rng, make_model(rng))
    govor.write_lexicon(Lexicon(lexicon, state_variants=variants), path)
    read = govor.read_lexicon(path).subset("xy").state_variants
    assert (read.model, list(read.meant), list(read.said)) == (
        variants.model,
        list(variants.meant),
        list(variants.said),
    )
    assert (read.scale, read.power) == (SCALE, POWER)
    np.testing.assert_allclose(read.probabilities, variants.probabilities, rtol=1e-3)
    govor.write_lexicon(lexicon, path)
    assert govor.read_lexicon(path).state_variants is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "must begin with"),
        ("govor-state-variants 3 {}\n", "format version 3"),
        ("govor-state-variants 2 {}\n", "a scale and a power must follow"),
        ("govor-state-variants 2 {} 1 3\n", "a product under 2"),
        ("govor-state-variants 2 {} 1 nan\n", "a product under 2"),
        ("govor-state-variants 1 {}\n0 1\n", r":2.*two states and a probability"),
        ("govor-state-variants 1 {}\n0 -1 0.5\n", "numbered from 0"),
        ("govor-state-variants 1 {}\n0 1 nan\n", "a probability must be"),
        ("govor-state-variants 1 {}\n0 9999 0.5\n", "the state 9999"),
    ],
)
def test_a_damaged_file_is_named(text, message, tmp_path):
    rng, path = np.random.default_rng(4), tmp_path / "lexiconp.txt"
    topology = make_model(rng).topology
    govor.write_lexicon(make_lexicon(rng), path)
    (tmp_path / "lexiconp.txt.states").write_text(text.format(fingerprint(topology)))
    with pytest.raises(InputError, match=rf"lexiconp\.txt\.states.*{message}"):
        StateMixer.of(govor.read_lexicon(path).state_variants, topology, True)


def test_a_file_of_the_first_version_keeps_its_constants(tmp_path):
    (path := tmp_path / "old.states").write_text("govor-state-variants 1 abc\n0 1 0.5\n")
    read = read_state_variants(path)
    assert (read.scale, read.power) == (0.5, 2.3)
