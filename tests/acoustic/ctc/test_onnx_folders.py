"""Finding a model's graph, labels and LM among its files."""

import os
import shutil

import numpy as np
import onnx_models as nets
import pytest
from onnx_models import babble, logits_of, write_json, write_tokens
from toy import uniform_lm

from govor import Recognizer, load_lm, load_model, save_lm
from govor.errors import InputError

NEMO = "audio_signal", "length", "logprobs"
GIGAAM = "features", "feature_lengths", "log_probs"
LETTERS = ["|", *"acdgothsx", "[UNK]", "[PAD]"]


def gigaam_v3(folder):
    """As onnx-asr publishes it: several models, each in two precisions."""
    for name, width in ("v3_ctc", 3), ("v3_e2e_ctc", 4):
        for ending in "onnx", "int8.onnx":
            nets.bands_first(folder / f"{name}.{ending}", GIGAAM, 64, 4, width)
    for part in "encoder", "decoder", "joint":
        (folder / f"v3_rnnt_{part}.onnx").touch()
    write_tokens(folder / "v3_vocab.txt", ["▁", "а", "<blk>"])
    write_tokens(folder / "v3_e2e_ctc_vocab.txt", ["▁Да", ".", ",", "<blk>"])
    write_json(folder / "config.json", {"model_type": "gigaam", "version": "v3"})


@pytest.mark.parametrize(
    ("tags", "graph", "width"),
    [
        ("", "v3_ctc.onnx", 3),
        (":int8", "v3_ctc.int8.onnx", 3),
        (":v3_e2e_ctc", "v3_e2e_ctc.onnx", 4),
        (":v3_e2e_ctc:int8", "v3_e2e_ctc.int8.onnx", 4),
        ("/v3_e2e_ctc.int8.onnx", "v3_e2e_ctc.int8.onnx", 4),
    ],
)
def test_tags_choose_the_graph_and_its_labels(tags, graph, width, tmp_path):
    gigaam_v3(tmp_path)
    model = load_model(f"{tmp_path}{tags}")
    assert (model.network.graph.path.name, len(model.phones.labels)) == (graph, width)


@pytest.mark.parametrize(
    ("tags", "message"),
    [
        (":v4", "no graph 'v4'; it has v3_ctc, v3_e2e_ctc"),
        (":v3_ctc:x", "':x' names no"),
    ],
)
def test_a_wrong_tag_is_named(tags, message, tmp_path):
    gigaam_v3(tmp_path)
    with pytest.raises(InputError, match=message):
        load_model(f"{tmp_path}{tags}")


def test_a_transducers_encoder_is_refused_although_it_has_nemos_inputs(tmp_path):
    graph = nets.bands_first(tmp_path / "m.onnx", ("audio_signal", "length", "outputs"), 80, 8, 3)
    write_tokens(tmp_path / "tokens.txt", "abc")
    (tmp_path / "joiner.onnx").touch()
    with pytest.raises(InputError, match="needs its encoder, decoder and joiner"):
        load_model(graph.rename(tmp_path / "encoder.onnx"))


def test_an_unknown_network_has_its_inputs_listed_and_its_scores_can_still_be_given(tmp_path):
    nets.frames_first(tmp_path / "model.onnx", 3, {"model_type": "other", "subsampling_factor": 6})
    write_tokens(tmp_path / "tokens.txt", ["<blk>", "a", "b"])
    with pytest.raises(
        InputError, match=r"is other, and it takes x \[N, T, 80\], x_lens \[N\].*--ready-scores"
    ):
        load_model(tmp_path)
    assert load_model(tmp_path, ready_scores=True).frame_shift == 0.06


@pytest.mark.parametrize(
    ("config", "shift"),
    [
        ({"model_type": "nemo-conformer-ctc"}, 0.08),
        ({"model_type": "wav2vec2", "subsampling_factor": 320}, 0.02),
        ({"conv_stride": [5, 2, 2, 2, 2, 2, 2], "add_adapter": True, "num_adapter_layers": 2}, 0.08),
        ({"encoder_config": {"subsampling_factor": 8}}, 0.08),
        ({"model_type": "wav2vec2-bert", "add_adapter": True}, 0.04),
        ({"model_type": "unheard of"}, None),
    ],
)
def test_precomputed_scores_take_their_frame_shift_from_the_config(config, shift, tmp_path, caplog):
    write_json(tmp_path / "config.json", config)
    write_tokens(tmp_path / "vocab.txt", ["a", "<blk>"])
    assert load_model(tmp_path, ready_scores=True).frame_shift == pytest.approx(shift or 0.02)
    assert ("how long a frame is" in caplog.text) == (shift is None)


def test_gigaams_own_export_has_its_letters_in_yaml(tmp_path):
    nets.bands_first(tmp_path / "v2_ctc.onnx", GIGAAM, 64, 4, 4)
    (tmp_path / "v2_ctc.yaml").write_text(
        "decoding:\n  vocabulary:\n  - ' '\n  - а\n  - б\n", encoding="utf-8"
    )
    units = load_model(tmp_path).phones
    assert (units.delimiter, units.speech_phones, units.blank) == (0, ["а", "б"], 3)


@pytest.mark.parametrize(
    ("graph", "options", "files", "blank"),
    [
        ("onnx/model.onnx", {}, {}, 11),
        ("model.onnx", {"kind": "float16"}, {}, 11),
        ("model.onnx", {"more": ", int32[N, S] attention_mask"}, {}, 11),
        ("model.onnx", {}, {"added_tokens": {"<s>": 12, "</s>": 13}}, 11),
        ("model.onnx", {}, {"tokenizer_config": {"pad_token": {"content": "[UNK]"}}}, 10),
        ("model.onnx", {}, {"config": {"pad_token_id": 1, "blank_token_id": 10}}, 10),
    ],
)
def test_a_hugging_face_export_is_read_with_the_files_beside_it(graph, options, files, blank, tmp_path):
    nets.from_samples(tmp_path / graph, "input_values", 12, **options)
    usual = {
        "vocab": {label: n for n, label in enumerate(LETTERS)},
        "preprocessor_config": {"do_normalize": True},
    }
    for name, content in (usual | {"config": {}} | files).items():
        write_json(tmp_path / f"{name}.json", content)
    for model in load_model(tmp_path), load_model(tmp_path / graph):
        assert (model.phones.blank, model.phones.labels) == (blank, LETTERS)
        np.testing.assert_allclose(logits_of(model, babble(1)), logits_of(model, babble(1) / 2), atol=0.05)


@pytest.mark.parametrize("changed", ["model.onnx", "weights"])
def test_nothing_stale_comes_from_the_cache(changed, tmp_path):
    """Not even if the new file has the size and the date of the old."""
    for seed in 0, 1:
        outside = (
            {"save_as_external_data": True, "location": "weights", "size_threshold": 0}
            if changed == "weights"
            else {}
        )
        nets.bands_first(tmp_path / f"{seed}/model.onnx", NEMO, 80, 4, 3, seed=seed, **outside)
        write_tokens(tmp_path / f"{seed}/tokens.txt", ["a", "b", "<blk>"])
        os.utime(tmp_path / str(seed) / changed, (1e9, 1e9))
    old, new = (logits_of(load_model(tmp_path / seed), babble(1)) for seed in "01")
    shutil.copy2(tmp_path / "1" / changed, tmp_path / "0" / changed)
    assert np.array_equal(logits_of(load_model(tmp_path / "0"), babble(1)), new) and not np.allclose(old, new)


@pytest.mark.parametrize("name", ["language_model/3gram.arpa", "kenlm.bin"])
def test_a_folders_own_lm_is_used_and_counts_towards_its_identity(name, tmp_path):
    nets.tone_network(tmp_path / "model.onnx", NEMO, 80)
    write_tokens(tmp_path / "vocab.txt", ["|", "д", "а", "<blk>"])
    identities = set()
    for words in ["ДА"], ["да", "ад"]:
        save_lm(uniform_lm(tmp_path / "lm", words), tmp_path / name)
        identities.add((model := load_model(tmp_path)).identity)
        assert Recognizer(model).transcribe_audio(nets.tones([3, 1, 2, 3, 0, 3]), 16000) == words[0]
    assert len(identities) == 2


def test_a_folder_that_pyctcdecode_saved_serves_as_an_lm(tmp_path):
    write_json(tmp_path / "attrs.json", {"alpha": 0.5})
    with pytest.raises(InputError, match="holds 0 files named"):
        load_lm(tmp_path)
    uniform_lm(tmp_path / "2gram.arpa", ["да"])
    assert "да" in load_lm(tmp_path).words


@pytest.mark.parametrize(
    ("yaml", "frames", "warned"), [("preprocessor: {win_length: 320}", 99, False), ("{}", 101, True)]
)
def test_a_renamed_gigaams_version_comes_from_its_yaml_or_is_said_to_be_a_guess(
    yaml, frames, warned, tmp_path, caplog
):
    nets.bands_first(tmp_path / "mine.onnx", GIGAAM, 64, 4, 2)
    write_tokens(tmp_path / "tokens.txt", ["а", "<blk>"])
    (tmp_path / "mine.yaml").write_text(yaml)
    assert load_model(tmp_path).network.front_end(babble(1))["feature_lengths"] == [frames]
    assert ("taken for GigaAM v2" in caplog.text) == warned
