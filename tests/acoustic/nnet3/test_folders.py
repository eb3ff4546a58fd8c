import shutil

import numpy as np
import pytest
from kaldi_made import FILES

import govor
from govor.kaldi.archive import read_archive, write_archive

INPUTS = {"lexicon": FILES / "lexicon.txt", "lm": FILES / "lm.arpa"}


@pytest.fixture
def folder(tmp_path):
    """A chain model in text form, inside its recipe."""
    folder = shutil.copytree(FILES, tmp_path / "recipe") / "nnet3/tdnnf"
    (folder / "text.mdl").replace(folder / "final.mdl")
    return folder


@pytest.mark.parametrize(
    ("name", "ready", "weights", "shift"),
    [
        ("tdnnf", False, (1.2, -1, 1), 0.03),
        ("tdnnf", True, (1, 0, 1), 0.03),
        ("tdnn", False, (10, -1, 0.1), 0.01),
        ("tdnn", True, (10, -1, 0.1), 0.01),
        ("../tri", True, (14, -1.5, 0.1), 0.01),
    ],
)
def test_the_defaults_suit_the_scale_of_the_scores(name, ready, weights, shift):
    model = govor.load_model(FILES / "nnet3" / name, ready)
    assert (model.defaults.lm_weight, model.defaults.word_penalty, model.defaults.alignment_scale) == weights
    assert model.frame_shift == pytest.approx(shift)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<NoOpComponent>", "<RestrictedAttentionComponent>", "'bypass' is a RestrictedAttentionComponent"),
        ("Scale(0.66, norm)", "Failover(norm, norm)", "descriptor Failover is not supported"),
        ("Offset(input, 1)", "Round(input, 3)", "ReplaceIndex or Round to more than the i-vector"),
        ("Offset(input, 1)", "Offset(input, 99999)", "frames of context"),
        ("Offset(input, 1), ", "", "'lda' is given 32 values, but takes 38"),
        ("Scale(0.66, norm)", "bypass", "needs its own value"),
        ("Scale(0.66, norm)", "nowhere", "no node 'nowhere'"),
        ("<Count> 100", "<Count> 0", "has not been trained"),
        ("name=output ", "name=other ", "lacks 'output'"),
    ],
)
def test_what_cannot_be_run_is_refused_by_its_name(folder, old, new, message):
    text = (folder / "final.mdl").read_text()
    assert old in text
    (folder / "final.mdl").write_text(text.replace(old, new))
    with pytest.raises(govor.InputError, match=f"final.mdl.*{message}"):
        govor.load_model(folder)


def test_a_recipes_extractor_is_taken_only_if_its_id_is_the_models(folder):
    before = govor.load_model(folder).identity
    with (folder / "../extractor/ivector_extractor.conf").open("a") as options:
        options.write("--max-count=75\n")
    model = govor.load_model(folder)
    assert (model.extractor.options.max_count, model.identity == before) == (75, False)
    (folder / "final.ie.id").write_text("another")
    with pytest.raises(govor.InputError, match="extractor was not found"):
        govor.load_model(folder)
    (folder / "ivector_extractor").symlink_to("../extractor")
    assert govor.load_model(folder).extractor.dim == 20


def test_of_a_recipes_feature_options_those_that_fit_the_network_are_taken(folder):
    conf = folder / "../../conf"
    (conf / "mfcc.conf").rename(conf / "mfcc_hires.conf")
    (conf / "mfcc.conf").write_text("--use-energy=false\n")
    (conf / "fbank.conf").write_text("--unheard-of=1\n")
    assert govor.load_model(folder).feature_config.num_ceps == 6


def test_a_chain_model_that_does_not_give_its_subsampling_gets_the_usual_and_a_warning(folder, caplog):
    (folder / "frame_subsampling_factor").unlink()
    assert govor.load_model(folder).frame_shift == pytest.approx(0.03)
    assert "3 is assumed" in caplog.text
    (folder / "conf").mkdir()
    (folder / "conf/online.conf").write_text("--feature-type=mfcc\n--frame-subsampling-factor=2\n")
    assert govor.load_model(folder).frame_shift == pytest.approx(0.02)


@pytest.mark.parametrize("name", ["tdnnf", "lstm", "blstm"])
def test_every_utterance_is_accounted_for_whatever_its_length(name, tmp_path):
    raw = np.concatenate([each for _, each in read_archive(FILES / "test/feats.ark")] * 5)
    lengths = 1, 2, 4, 150, 151, 6500
    write_archive(tmp_path / "feats.ark", {f"{n:04}": raw[:n] for n in lengths} | {"0003": raw[:9, :5]})
    (tmp_path / "utt2spk").write_text("".join(f"{n:04} one\n" for n in (*lengths, 3)))
    model, corpus = govor.load_model(FILES / "nnet3" / name), govor.read_corpus(tmp_path / "feats.ark")
    scores, step = model.bind(corpus, 2), model.chunking.subsampling
    for length in lengths:
        assert scores(corpus.subset([f"{length:04}"])[0]).num_frames == -(-length // step)
    assert len(list(scores.stretches(corpus[-1]))) == 2
    assert "5 columns" in govor.decode(model, corpus[:4], **INPUTS).failed["0003"]


def test_aligning_gives_times_at_the_networks_frame_rate():
    found = govor.align(FILES / "nnet3/tdnnf", FILES / "test", lexicon=INPUTS["lexicon"])
    assert found.phones["s0-00"][-1].end * found.frame_shift == pytest.approx(2.16, abs=0.03)
