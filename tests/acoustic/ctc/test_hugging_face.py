"""Tiny random models, saved by transformers and compared with it."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from onnx_models import babble, logits_of, write_json

from govor import Recognizer, load_model
from govor.acoustic.neural import export
from govor.acoustic.neural.onnx_graph import OnnxNetwork
from govor.errors import InputError
from govor.pyctcdecode import build_ctcdecoder

pytestmark = pytest.mark.slow

torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")

LABELS = ["<pad>", "<s>", "</s>", "<unk>", "|", "a", "b"]
SMALL = {"hidden_size": 64, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 512}
CONVOLUTIONS = {"conv_dim": [8] * 7, "num_conv_pos_embeddings": 4, "num_conv_pos_embedding_groups": 2}


def wav2vec2(kind="Wav2Vec2", **settings):
    torch.manual_seed(0)
    config = getattr(transformers, f"{kind}Config")(
        **SMALL, **CONVOLUTIONS, vocab_size=len(LABELS), **settings
    )
    return getattr(transformers, f"{kind}ForCTC")(config).eval()


def saved(folder, network, extractor=None, labels=LABELS, **tokenizer):
    vocabulary = labels if isinstance(labels, dict) else {label: n for n, label in enumerate(labels)}
    write_json(folder / "vocab.json", vocabulary)
    transformers.Wav2Vec2CTCTokenizer(str(folder / "vocab.json"), **tokenizer).save_pretrained(folder)
    (extractor or transformers.Wav2Vec2FeatureExtractor()).save_pretrained(folder)
    network.save_pretrained(folder)
    return folder


def expected(network, samples, extractor=None):
    inputs = (extractor or transformers.Wav2Vec2FeatureExtractor())(
        samples, sampling_rate=16000, return_tensors="pt"
    )
    return network(**inputs).logits[0].detach().numpy()


def always_saying(network, column):
    network.lm_head.weight.data.zero_()
    network.lm_head.bias.data[:] = 30 * torch.eye(len(LABELS))[column]
    return network


@pytest.mark.parametrize(
    ("kind", "settings", "shift"),
    [
        ("Wav2Vec2", {}, 0.02),
        ("Wav2Vec2", {"add_adapter": True, "conv_bias": True, "feat_extract_norm": "layer"}, 0.16),
        ("WavLM", {}, 0.02),
    ],
)
def test_both_runtimes_give_transformers_logits_and_the_exact_frame_shift(kind, settings, shift, tmp_path):
    network, samples = wav2vec2(kind, **settings), babble(1.3)
    saved(tmp_path, network)
    for tag in "", ":torch":
        model = load_model(f"{tmp_path}{tag}")
        assert (model.frame_shift, isinstance(model.network, OnnxNetwork)) == (shift, not tag)
        ours, theirs = logits_of(model, samples), expected(network, samples)
        np.testing.assert_allclose(ours[:5], theirs[:5], atol=1e-3)
        assert len(ours) == min(len(theirs), int(1.3 / shift + 1e-6))


def test_w2v_bert_runs_in_torch_and_its_export_without(tmp_path):
    extractor, samples = transformers.SeamlessM4TFeatureExtractor(), babble(1.305)
    network = transformers.Wav2Vec2BertForCTC(transformers.Wav2Vec2BertConfig(**SMALL, vocab_size=7)).eval()
    model = load_model(saved(tmp_path, network, extractor))
    np.testing.assert_allclose(
        logits_of(model, samples)[:9], expected(network, samples, extractor)[:9], atol=1e-4
    )
    from govor.acoustic.neural.families.hugging_face import front_end

    ours = front_end(extractor.to_dict(), "input_features", {})(samples)["input_features"]
    theirs = extractor(
        samples, sampling_rate=16000, pad_to_multiple_of=None, return_tensors="np"
    ).input_features
    np.testing.assert_allclose(ours, theirs, atol=5e-3)


def test_a_second_start_imports_no_torch_and_says_nothing(tmp_path):
    load_model(saved(tmp_path, wav2vec2()))
    program = f"import govor, sys; govor.load_model({str(tmp_path)!r}); print('torch' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("False\n", "")


def test_loading_is_silent_and_leaves_the_hosts_settings(tmp_path, capfd):
    saved(tmp_path, wav2vec2())
    capfd.readouterr()
    before = torch.get_num_threads(), transformers.logging.get_verbosity()
    pieces = [babble(1, seed=seed) for seed in range(4)]
    for tag in ":int8", ":torch":
        model = load_model(f"{tmp_path}{tag}")
        with ThreadPoolExecutor(4) as pool:
            together = list(pool.map(lambda each, network=model.network: network._run(each), pieces))
        assert all(np.array_equal(a, model.network._run(b)) for a, b in zip(together, pieces, strict=True))
    assert capfd.readouterr() == ("", "")
    assert (torch.get_num_threads(), transformers.logging.get_verbosity()) == before


def test_eight_bit_weights_are_smaller_and_give_nearly_the_same(tmp_path):
    full, small = load_model(saved(tmp_path, wav2vec2())), load_model(f"{tmp_path}:int8")
    ours, theirs = logits_of(small, babble(1)), logits_of(full, babble(1))
    assert 0 < np.abs(ours - theirs).mean() < 0.1 * theirs.std()
    assert small.network.graph.path.stat().st_size < 0.8 * full.network.graph.path.stat().st_size


def test_an_export_that_disagrees_with_torch_is_not_used_but_is_tried_again(tmp_path, monkeypatch):
    network = wav2vec2()
    monkeypatch.setattr(export, "_TOLERANCE", -1)
    model = load_model(saved(tmp_path, network))
    assert not isinstance(model.network, OnnxNetwork)
    np.testing.assert_allclose(logits_of(model, babble(1)), expected(network, babble(1)), atol=1e-4)
    with pytest.raises(InputError, match="could not be converted"):
        load_model(f"{tmp_path}:int8")
    monkeypatch.undo()
    assert isinstance(load_model(f"{tmp_path}:int8").network, OnnxNetwork)


def test_a_network_on_a_gpu_is_converted(tmp_path, monkeypatch):
    """Double precision stands in for the GPU: it too refuses tensors that were not moved to it."""
    saved(tmp_path, network := wav2vec2())
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.nn.Module, "cuda", torch.nn.Module.double)
    ours, theirs = logits_of(load_model(f"{tmp_path}:int8"), babble(1)), expected(network, babble(1))
    assert np.abs(ours - theirs).mean() < 0.1 * theirs.std()


def test_an_mms_language_picks_both_its_labels_and_its_adapter(tmp_path):
    from safetensors.torch import save_file

    network = wav2vec2(adapter_attn_dim=4, do_stable_layer_norm=True, feat_extract_norm="layer")
    letters = {"rus": "яи", "eng": "ab"}
    for language, column in ("rus", 5), ("eng", 6):
        weights = {
            name: each.detach().clone()
            for name, each in always_saying(network, column)._get_adapters().items()
        }
        save_file(weights, tmp_path / f"adapter.{language}.safetensors", metadata={"format": "pt"})
    tables = {name: {label: n for n, label in enumerate([*LABELS[:5], *letters[name]])} for name in letters}
    saved(tmp_path, network, labels=tables, target_lang="eng")
    for tags, letter in (":torch", "b"), (":rus:torch", "я"), (":rus", "я"):
        model = load_model(f"{tmp_path}{tags}")
        assert model.phones.labels[logits_of(model, babble(1))[0].argmax()] == letter
    with pytest.raises(InputError, match=r"no language 'ru'.*such as rus"):
        load_model(f"{tmp_path}:ru")


@pytest.mark.parametrize(
    ("labels", "configured", "true"),
    [
        (LABELS, 1, 0),
        (LABELS, 1, 1),
        (["<s>", "<pad>", *LABELS[2:]], 1, 0),
        (["<s>", "<pad>", *LABELS[2:]], 1, 1),
    ],
)
def test_where_the_files_leave_the_blank_in_doubt_the_network_settles_it(labels, configured, true, tmp_path):
    saved(tmp_path, always_saying(wav2vec2(pad_token_id=configured), true), labels=labels)
    assert load_model(f"{tmp_path}:torch").phones.blank == true


def test_a_model_that_was_never_fine_tuned_is_refused(tmp_path):
    saved(tmp_path, wav2vec2().wav2vec2)
    with pytest.raises(InputError, match=r"no weights for lm_head\.bias"):
        load_model(tmp_path)
    config = json.loads((tmp_path / "config.json").read_text())
    write_json(tmp_path / "config.json", config | {"model_type": "parakeet_tdt"})
    with pytest.raises(InputError, match="parakeet_tdt is a transducer"):
        load_model(tmp_path)


def test_a_vocabulary_may_leave_outputs_unnamed(tmp_path):
    saved(tmp_path, wav2vec2(), labels={"<pad>": 0, "<s>": 1, "</s>": 2, "<unk>": 3, "a": 5, "|": 6})
    assert load_model(f"{tmp_path}:torch").phones.labels[3:] == ["<unk>", "<4>", "a", "|"]


def test_transformers_pipeline_takes_the_stand_in_for_pyctcdecode(tmp_path):
    folder = saved(tmp_path, network := always_saying(wav2vec2(), LABELS.index("b")))
    pipeline = transformers.AutomaticSpeechRecognitionPipeline(
        model=network,
        tokenizer=transformers.AutoTokenizer.from_pretrained(folder),
        feature_extractor=transformers.Wav2Vec2FeatureExtractor(),
        decoder=build_ctcdecoder(LABELS),
    )
    assert pipeline.type == "ctc_with_lm"
    assert pipeline(babble(1), return_timestamps="word")["chunks"] == [{"text": "b", "timestamp": (0, 0.98)}]


def streamed(network, samples, delay, piece=1234):
    stream = network.stream(delay)
    pieces = np.split(samples, range(piece, len(samples), piece))
    return np.vstack([*(logits for part in pieces for logits in stream.feed(part)), *stream.end()])


def test_a_stream_keeps_its_history_and_gives_what_running_it_again_would(tmp_path, monkeypatch):
    """With one layer and no normalisation over time, no key or value depends on the chunk that made it."""
    extractor = transformers.Wav2Vec2FeatureExtractor(do_normalize=False)
    saved(tmp_path, wav2vec2(feat_extract_norm="layer", conv_bias=True, initializer_range=0.2), extractor)
    network = load_model(tmp_path).network
    again = OnnxNetwork(network.graph, network.front_end, network.rate)
    monkeypatch.setattr(again, "_resuming_run", lambda: lambda samples, first, last: again._run(samples))
    for samples in babble(0.25), babble(0.601), babble(2.9):
        for delay in 0.3, 0.6, 1.5:
            expected_logits = streamed(again, samples, delay)
            np.testing.assert_allclose(streamed(network, samples, delay), expected_logits, atol=1e-3)

    heard, run = [], network._resumable.run
    monkeypatch.setattr(network._resumable, "run", lambda feed: heard.append(feed) or run(feed))
    samples = np.concatenate([babble(3), np.zeros(4 * 16000, np.float32), babble(5, seed=1)])
    logits = streamed(network, samples, 1.5)
    assert sum(feed[export.INPUT].size for feed in heard) < 1.1 * len(samples)
    assert max(feed["past/keys/0"].shape[-1] for feed in heard) * network.frame_shift <= 6
    assert np.array_equal(streamed(network, samples, 1.5, piece=50_000), logits) and len(logits) == 599


@pytest.mark.parametrize(
    ("kind", "settings", "resumes"),
    [("Wav2Vec2", {}, True), ("Wav2Vec2", {"add_adapter": True}, False), ("WavLM", {}, False)],
)
def test_only_networks_that_can_resume_do_and_all_stream(kind, settings, resumes, tmp_path):
    network, samples = load_model(saved(tmp_path, wav2vec2(kind, **settings))).network, babble(0.9)
    assert bool(network._resumable) == resumes
    # In one chunk, the group norm's moments are those of the file.
    np.testing.assert_allclose(
        streamed(network, samples, 3), np.vstack([*network.outputs([samples])]), atol=1e-3
    )
    for odd in babble(0.01), np.zeros(40_000, np.float32):
        assert np.isfinite(streamed(network, odd, 0.3)).all()
    assert len(streamed(network, samples, 0.6)) == pytest.approx(0.9 / network.frame_shift, abs=1.5)


def test_words_show_in_the_partial_result_before_their_scores_are_final(tmp_path):
    stream = Recognizer(saved(tmp_path, always_saying(wav2vec2(), LABELS.index("a")))).stream()
    assert not stream.feed_audio(babble(0.9), 16000) and stream.partial() == ""
    assert not stream.feed_audio(babble(0.1), 16000) and stream.partial() == "a"
    assert stream.partial_words()[0].end == pytest.approx(0.98)
    stream.feed_audio(babble(1), 16000)
    assert stream.partial_words()[0].end == pytest.approx(1.98)
    assert [lattice.text for lattice in stream.end()] == ["a"] and stream.partial() == ""
