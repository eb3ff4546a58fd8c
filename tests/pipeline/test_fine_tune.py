import shutil
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from kaldi_made import FILES
from kaldi_made.programs import kaldi

import govor
from govor.acoustic.nnet3.layers import Affine
from govor.acoustic.nnet3.load import load_nnet3_model
from govor.acoustic.nnet3.mdl_file import copy_with_layers
from govor.acoustic.nnet3.save import save_with_layers
from govor.alignment.forced import Aligner
from govor.alignment.passes import JudgingAligner
from govor.cli import main
from govor.errors import GovorError
from govor.parallel.journal import Journal
from govor.search.options import read_weights
from govor.training.chain import descent, examples

pytestmark = pytest.mark.slow

MODEL, WORDS = FILES / "nnet3/tdnnf", {"lexicon": FILES / "lexicon.txt", "lm": FILES / "lm.arpa"}
SPEECH = govor.read_corpus(FILES / "test")
UNTRANSCRIBED = govor.Corpus(replace(each, words=None) for each in SPEECH)


def scores_of(model):
    return model.bind(SPEECH, 1)(SPEECH[0]).matrix()


def gain_of(path):
    model = govor.load_model(path)
    aligner, scores = JudgingAligner(model, govor.read_lexicon(WORDS["lexicon"])), model.bind(SPEECH, 1)
    return np.mean([aligner.align_with_gain(scores(each), each.words)[1] for each in SPEECH])


def test_a_random_network_comes_to_fit_the_transcripts(tmp_path, monkeypatch):
    monkeypatch.setattr(descent, "_RATE", 0.1)
    govor.fine_tune(MODEL, SPEECH, tmp_path, lexicon=WORDS["lexicon"])
    assert gain_of(tmp_path / "model") > gain_of(MODEL) + 0.1


@pytest.mark.parametrize("gains", [False, True])
def test_the_old_weights_are_kept_unless_dev_shows_a_gain(gains, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(descent, "_RATE", 0.1 if gains else 1e-5)  # enough to learn it by heart, or nothing
    monkeypatch.setattr(descent, "_FEWEST_STEPS", 200 if gains else 2)
    monkeypatch.setattr(descent, "_KEPT_SHARE", 1)  # the old weights are random
    learnt = govor.fine_tune(MODEL, SPEECH, tmp_path, dev=SPEECH, **WORDS)
    assert "6 utterances of dev are trained on too" in caplog.text
    assert read_weights(tmp_path / "weights.toml") == (learnt.weights, learnt.mode)
    assert ("Kept your model" in learnt.summary) != gains
    assert len((tmp_path / "dev-results/after.txt").read_text().splitlines()) == 6
    copy, model = govor.load_model(tmp_path / "model"), govor.load_model(MODEL)
    assert np.array_equal(scores_of(copy), scores_of(model)) != gains  # its extractor lay elsewhere
    assert copy.feature_config == model.feature_config


@pytest.mark.parametrize("name", ["tdnnf", "cnn", "lstm"])
def test_the_result_depends_on_neither_jobs_nor_interruptions(name, tmp_path, monkeypatch):
    def tuned(folder, jobs=1):
        mixed = govor.Corpus([*SPEECH[:2], *UNTRANSCRIBED[2:]])
        govor.fine_tune(FILES / "nnet3" / name, mixed, tmp_path / folder, jobs=jobs, **WORDS)
        return (tmp_path / folder / "model/final.mdl").read_bytes()

    monkeypatch.setattr(descent, "_MOST_STEPS", 6)
    whole, calls, gradient = tuned("whole", jobs=2), [], descent.gradient

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return gradient(*arguments)

    monkeypatch.setattr(descent, "_CHECKPOINT_STEPS", 2)
    monkeypatch.setattr(descent, "gradient", interrupted)
    (tmp_path / "journal").mkdir()
    with pytest.raises(KeyboardInterrupt), Journal(tmp_path / "journal").opened():
        tuned("resumed")
    with Journal(tmp_path / "journal").opened():
        assert tuned("resumed") == whole != (FILES / "nnet3" / name / "final.mdl").read_bytes()
    assert len(calls) == 4 + 4


def test_every_utterance_is_accounted_for(tmp_path):
    odd = [replace(SPEECH[0], words=("nonsense",)), UNTRANSCRIBED[1]]
    learnt = govor.fine_tune(MODEL, govor.Corpus([*odd, *SPEECH[2:]]), tmp_path, lexicon=WORDS["lexicon"])
    assert [learnt.failed[each.id][:12] for each in odd] == ["words not in", "no transcrip"]
    assert len((tmp_path / "failed.tsv").read_text().splitlines()) == 2


def test_the_phones_of_stretches_follow_one_another():
    model = govor.load_model(MODEL)
    aligner = Aligner(model, govor.read_lexicon(WORDS["lexicon"]))
    part = aligner.align(model.bind(SPEECH, 1)(SPEECH[0]), SPEECH[0].words)
    one, two = examples._phones(model, [part]), examples._phones(model, [part, part])
    assert two.edges.tolist() == [*one.edges[:-1], *(one.edges + part.num_frames)]


@pytest.mark.parametrize("mdl", ["final.mdl", "text.mdl"])
def test_new_layers_are_written_as_kaldi_reads_them(mdl, tmp_path):
    folder = shutil.copytree(FILES, tmp_path / "files") / "nnet3/tdnnf"
    nodes, layers = load_nnet3_model(folder, mdl).network.nodes, {}
    for name in "final", "down", "last":
        old = nodes[name].layer
        layers[name] = Affine(old.weights[::-1] + 1, None if old.bias is None else old.bias - 1)
    copy_with_layers(folder / mdl, folder / "final.mdl", layers)
    if shutil.which("nnet3-am-copy"):
        kaldi("nnet3-am-copy final.mdl final.mdl", folder)
    for name, node in govor.load_model(folder).network.nodes.items():
        if isinstance(node.layer, Affine):
            rows = np.ones((1, node.layer.weights.shape[1]), np.float32)
            np.testing.assert_allclose(node.layer(rows), layers.get(name, nodes[name].layer)(rows), 1e-4)


def test_what_cannot_work_is_refused(tmp_path):
    with pytest.raises(GovorError, match="only a chain model"):
        govor.fine_tune(FILES / "nnet3/tdnn", SPEECH, tmp_path, **WORDS)
    with pytest.raises(GovorError, match="an LM is needed"):
        govor.fine_tune(MODEL, UNTRANSCRIBED, tmp_path, lexicon=WORDS["lexicon"])
    with pytest.raises(GovorError, match="a lexicon is needed"):
        govor.fine_tune(MODEL, SPEECH, tmp_path)
    own = shutil.copytree(FILES / "nnet3/lstm", tmp_path / "model")
    with pytest.raises(GovorError, match="outside the old one"):
        govor.fine_tune(own, SPEECH, tmp_path, **WORDS)
    arguments = ["learn", MODEL, FILES / "test", "--update-model", "--lang", "ru", "-o", tmp_path / "out"]
    assert "leave out --lang" in CliRunner().invoke(main, list(map(str, arguments))).output


def test_a_vosk_folder_stays_one(shared, tmp_path):
    source = shared / "kaldi/ru-voxforge-chain/vosk"
    model = govor.load_model(source.with_name("model"))
    layer = model.network.nodes["output.affine"].layer
    save_with_layers(model, source, tmp_path, {"output.affine": Affine(layer.weights, layer.bias + 1)})
    for path in filter(lambda each: each.is_file(), source.rglob("*")):
        assert (path.read_bytes() == (tmp_path / path.relative_to(source)).read_bytes()) != (
            path.name == "final.mdl"
        )
