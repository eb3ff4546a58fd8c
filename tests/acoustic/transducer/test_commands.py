"""Whole jobs with a transducer that writes a label for each of three tones."""

import pytest
import soundfile
from onnx_models import tones
from onnx_transducers import tone_transducer

import govor

SAID = {"u1": ("pat ki", [3, 0, 1, 3, 2, 3]), "u2": ("ki pat kit", [3, 2, 3, 3, 0, 1, 2, 1, 3])}


@pytest.fixture
def model(tmp_path):
    return tone_transducer(tmp_path / "model")


def data(folder, said=SAID):
    for name, (_, heard) in said.items():
        soundfile.write(folder / f"{name}.wav", tones(heard), 16000)
    (folder / "wav.scp").write_text("".join(f"{name} {name}.wav\n" for name in said))
    (folder / "text").write_text("".join(f"{name} {text}\n" for name, (text, _) in said.items()))
    return folder


def lm_of(folder, *sentences):
    (folder / "lm.txt").write_text("\n".join(sentences))
    return govor.build_lm([folder / "lm.txt"], govor.TextOptions("en"), govor.LmOptions(order=2))


def test_decoding_gives_times_confidences_and_unknown_words_on_any_number_of_jobs(model, tmp_path):
    lm = lm_of(tmp_path, "pat ki", "ki pat")
    found, on_two = (govor.decode(model, data(tmp_path), lm=lm, lattices=True, jobs=jobs) for jobs in (1, 2))
    assert found.sentences == on_two.sentences == {name: text for name, (text, _) in SAID.items()}
    words = found.lattices["u2"][0].words
    assert [word.start for word in words] == pytest.approx([0.2, 0.8, 1.2], abs=0.05)
    assert all(0.5 < word.confidence <= 1 for word in words)
    assert govor.tune(model, tmp_path, lm=lm).wer == 0


def test_capitals_and_punctuation_are_kept_on_request(tmp_path):
    model, lm = tone_transducer(tmp_path / "model", ["▁Pat", ",", "▁ki"]), lm_of(tmp_path, "pat ki")
    assert govor.decode(model, data(tmp_path), lm=lm).sentences["u1"] == "pat ki"
    assert govor.decode(model, tmp_path, lm=lm, keep_punctuation=True).sentences["u1"] == "Pat, ki"


def test_a_transcript_is_aligned_even_where_the_model_hears_otherwise(model, tmp_path):
    govor.align(model, data(tmp_path, SAID | {"u3": ("pa kit", SAID["u1"][1])})).write(tmp_path / "out")
    rows = [line.split() for line in (tmp_path / "out/words.ctm").read_text().splitlines()]
    assert [row[4] for row in rows] == ["pat", "ki", "ki", "pat", "kit", "pa", "kit"]
    assert [float(row[2]) for row in rows] == pytest.approx([0.2, 0.8, 0.2, 0.8, 1.2, 0.2, 0.8], abs=0.07)


@pytest.mark.parametrize("has_lm", [False, True])
def test_a_glossary_mends_a_name_whose_end_the_model_drops(has_lm, tmp_path):
    model, lm = tone_transducer(tmp_path / "model", ["▁pa", "t", "d"]), lm_of(tmp_path, "pa")
    recognizer = govor.Recognizer(model, lm=lm if has_lm else None, pruning=govor.Pruning(beam=60))
    samples = tones([3, 0, 3])
    assert recognizer.transcribe_audio(samples, 16000) == "pa"
    assert recognizer.with_hotwords({"Pad": 60}).transcribe_audio(samples, 16000).split()[0] == "Pad"


def test_recordings_teach_it_a_name(model, tmp_path):
    folder = data(tmp_path, SAID | {"u1": ("Xq", SAID["u1"][1])})
    added = govor.add_words(model, ["Xq"], recordings=folder)
    assert added.glossary[0] == "Xq = pat ki"
    assert govor.decode(model, folder, hotwords=added.glossary).sentences["u1"] == "Xq"


def test_a_word_is_learnt_as_the_model_writes_it_and_tried_with_the_transducers_own_search(model, tmp_path):
    heard = [3, 0, 1, 3, 2, 1, 3]  # "pat kit"
    said = {f"u{n}": ("pat ki", [3] * n + heard) for n in range(12)}
    (tmp_path / "words.txt").write_text("pat\nki\n")
    inputs = {"lexicon": tmp_path / "words.txt", "lm": lm_of(tmp_path, "pat ki")}
    learnt = govor.learn(model, data(tmp_path, said), dev=tmp_path, **inputs)
    assert learnt.weights.lm_weight == govor.load_model(model).defaults.lm_weight
    learnt = govor.learn(model, tmp_path, lexicon=inputs["lexicon"])
    assert ("▁ki", "t") in [variant.phones for variant in learnt.lexicon["ki"]]
    inputs |= {"lexicon": learnt.lexicon}
    assert govor.decode(model, tmp_path, **inputs).sentences["u0"] == "pat ki"
