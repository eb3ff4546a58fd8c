import logging
import re

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from planted_speech import LEXICON, true_model, write_speech

import govor
from govor.acoustic.gmm.save import save_model
from govor.acoustic.load import load_model
from govor.cli import main
from govor.corpus.corpus import read_corpus
from govor.pipeline.decode import decode
from govor.training import sizes, statistics

pytestmark = pytest.mark.slow


def wrong_utterances(model, data):
    found = decode(model, data, lexicon=model / "lexiconp.txt", lm=data / "lm.arpa").text
    return [each.id for each in read_corpus(data) if found[each.id] != each.words]


def train(data, folder, jobs=1):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(statistics, "_BATCH_FRAMES", 4000)
        return govor.train(data, folder, lexicon=data / "lexicon.txt", jobs=jobs)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """On a corpus with one fault of each kind."""
    data = tmp_path_factory.mktemp("data")
    write_speech(data, 90, speakers=6)
    text = dict(line.split(" ", 1) for line in (data / "text").read_text().splitlines())
    text |= {"s0-0000": "usi usi usi usi", "s1-0001": "pat zzz", "s2-0002": "pat " * 50, "lost": "pat"}
    (data / "text").write_text("".join(f"{key} {words}\n" for key, words in text.items()))
    return data, train(data, data / "model")


def test_a_trained_model_recognises_new_speakers(trained, tmp_path):
    data, _ = trained
    write_speech(tmp_path, 20, speakers=2, seed=1)
    model = load_model(data / "model")
    assert model.unadapted_gmms is not None
    assert model.front_end.projection is not None
    assert wrong_utterances(data / "model", tmp_path) == []


def test_planted_variants_are_learnt(trained):
    learnt = {"".join(each.phones): each.probability for each in trained[1].lexicon["pat"]}
    assert learnt == pytest.approx({"pat": 0.7, "pit": 0.3}, abs=0.1)


def test_every_fault_is_listed_with_its_cause(trained):
    data, result = trained
    failed = dict(line.split("\t") for line in (data / "model/failed.tsv").read_text().splitlines())
    causes = {"lost": "neither features nor audio", "s1-0001": "zzz", "s2-0002": "too long"}
    assert failed.keys() == causes.keys()
    assert all(cause in failed[key] for key, cause in causes.items())
    assert list(result.doubtful) == ["s0-0000"]
    assert result.counts.total() == 4 * 87


def test_jobs_do_not_change_the_model(trained, tmp_path):
    data, _ = trained
    train(data, tmp_path, jobs=3)
    for name in "final.mdl", "final.alimdl", "final.mat", "tree", "lexiconp.txt":
        assert (tmp_path / name).read_bytes() == (data / "model" / name).read_bytes()


def test_a_few_trimmed_words_with_no_speakers_and_no_silence(tmp_path):
    for name, utterances in ("train", 100), ("test", 30):
        write_speech(tmp_path / name, utterances, 10, seed=utterances, words=1, pauses=False, distortion=0.05)
        (tmp_path / name / "utt2spk").unlink()
    assert not train(tmp_path / "train", tmp_path / "model").failed
    assert wrong_utterances(tmp_path / "model", tmp_path / "test") == []


def test_a_corpus_larger_than_the_early_stages_take(tmp_path, monkeypatch, caplog):
    for name in "MONOPHONE_FRAMES", "DELTA_FRAMES", "LDA_FRAMES", "LEAST_FRAMES_FOR_LDA":
        monkeypatch.setattr(sizes, name, 4000)
    write_speech(tmp_path, 60, speakers=60, words=2, distortion=0.05)
    with caplog.at_level(logging.INFO, "govor"):
        assert train(tmp_path, tmp_path / "model").model.unadapted_gmms is None
    used = dict(re.findall(r"(LDA|all the speech)\S*: (\d+) utterances", caplog.text))
    assert int(used["LDA"]) < 50 < int(used["all the speech"])


def test_the_command_checks_audio_first_and_survives_on_next_to_nothing(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.1, 16000)
    for name, rate, samples in ("a", 8000, 8000), ("b", 16000, 16000), ("short", 8000, 400):
        soundfile.write(tmp_path / f"{name}.wav", noise[:samples], rate)
    (tmp_path / "wav.scp").write_text("".join(f"{key} {key}.wav\n" for key in ("a", "b", "short", "gone")))
    (tmp_path / "text").write_text("a pat\nb tik\nshort pat\ngone pat\n")
    (tmp_path / "lexicon.txt").write_text(LEXICON)
    arguments = [
        "train",
        str(tmp_path),
        "--lexicon",
        str(tmp_path / "lexicon.txt"),
        "-o",
        str(tmp_path / "out"),
    ]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 3, result.output
    early = result.output.partition("monophones")[0]
    for message in "gone.wav", "mixed rates (2 at 8000 Hz, 1 at 16000 Hz)", "too long", "untrained: s":
        assert message in early
    assert load_model(tmp_path / "out").feature_config.sample_rate == 8000


@pytest.mark.parametrize(
    ("lexicon", "cause"), [("да d a\n", "no utterance could be used"), ("<unk> SPN\n", "only 0 of")]
)
def test_the_wrong_lexicon_stops_training_at_once(tmp_path, lexicon, cause):
    write_speech(tmp_path, 3, 1)
    (tmp_path / "lexicon.txt").write_text(lexicon, "utf-8")
    with pytest.raises(govor.GovorError, match=cause):
        train(tmp_path, tmp_path / "model")


def test_learn_updates_a_model_to_fit_the_data(tmp_path):
    write_speech(tmp_path, 30, speakers=1, distortion=0.1)
    save_model(true_model(), tmp_path / "old")

    def last_likelihood(model, out, *flags):
        arguments = [model, tmp_path, "--lexicon", tmp_path / "lexicon.txt", "-o", tmp_path / out, *flags]
        assert CliRunner().invoke(main, ["learn", *map(str, arguments)]).exit_code == 0
        return float((tmp_path / out / "rounds.tsv").read_text().splitlines()[-1].split()[1])

    frozen = last_likelihood(tmp_path / "old", "frozen", "--published")
    updated = last_likelihood(tmp_path / "old", "updated", "--update-model")
    assert updated > frozen + 0.3
    assert last_likelihood(tmp_path / "updated/model", "again", "--published") == pytest.approx(
        updated, abs=0.01
    )
    assert not (tmp_path / "frozen/model").exists()
