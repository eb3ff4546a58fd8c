"""Inner layers are those that transformers reports, from torch or from an exported graph."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from onnx_models import babble, t_one
from tone_speech import WIDTH, write_network

from govor import load_model
from govor.acoustic.hybrid.features import Projection
from govor.acoustic.hybrid.layers import open_layers
from govor.acoustic.neural.onnx_layers import OnnxLayers, layer_names
from govor.errors import InputError

pytestmark = pytest.mark.slow

SIZES = {"hidden_size": 16, "num_attention_heads": 2, "intermediate_size": 32, "conv_dim": [8] * 7}
SIZES |= {"initializer_range": 0.3}


def wav2vec2(folder, layers, **settings):
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    torch.manual_seed(0)
    config = transformers.Wav2Vec2Config(**SIZES | settings, num_hidden_layers=layers, vocab_size=3)
    network, extractor = transformers.Wav2Vec2ForCTC(config).eval(), transformers.Wav2Vec2FeatureExtractor()
    network.save_pretrained(folder)
    extractor.save_pretrained(folder)
    (folder / "vocab.json").write_text('{"<pad>": 0, "|": 1, "a": 2}')

    def hidden(samples):
        outputs = network(
            **extractor(samples, sampling_rate=16000, return_tensors="pt"), output_hidden_states=True
        )
        return [each[0].detach().numpy() for each in outputs.hidden_states]

    return hidden


def test_torch_gives_hidden_states_to_any_number_of_threads(tmp_path):
    hidden, layers = wav2vec2(tmp_path, 6), open_layers(tmp_path)
    assert layers.names == ("2", "3", "4", "5")
    clips = [babble(0.5, seed=seed) for seed in range(4)]
    with ThreadPoolExecutor(2) as pool:
        for clip, ours in zip(clips, pool.map(layers.run, clips), strict=True):
            np.testing.assert_allclose(ours, np.hstack(hidden(clip)[2:6]), atol=1e-4)


@pytest.mark.parametrize("norm_first", [False, True])
def test_the_layers_found_in_an_exported_graph_include_the_hidden_states(norm_first, tmp_path):
    hidden = wav2vec2(tmp_path, 3, do_stable_layer_norm=norm_first)(samples := babble(0.5))
    network = load_model(tmp_path).network
    names = layer_names(network)
    found = np.hsplit(OnnxLayers(network, names)(samples), len(names))
    places = [[n for n, each in enumerate(found) if np.allclose(each, state, atol=1e-3)] for state in hidden]
    assert np.diff(np.ravel(places[:3])).tolist() == [2, 2]  # attention, then the feed-forward half


def test_8_bit_weights_give_nearly_the_same_layers(tmp_path):
    hidden = wav2vec2(tmp_path, 3, hidden_size=64, intermediate_size=64, initializer_range=0.1)
    ours = open_layers(f"{tmp_path}:int8", ["1", "2"]).run(samples := babble(0.5))
    np.testing.assert_allclose(ours, np.hstack(hidden(samples)[1:3]), atol=0.15)
    assert len(load_model(f"{tmp_path}:int8", ready_scores=True).phones.labels) == 3


def test_whisper_without_padding_is_its_own_encoder_on_a_full_window(tmp_path):
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    heads = {"encoder_attention_heads": 2, "decoder_attention_heads": 2}
    config = transformers.WhisperConfig(
        d_model=16, encoder_layers=4, decoder_layers=1, max_source_positions=50, init_std=0.3, **heads
    )
    network = transformers.WhisperForConditionalGeneration(config).eval()
    network.save_pretrained(tmp_path)
    (extractor := transformers.WhisperFeatureExtractor(chunk_length=1)).save_pretrained(tmp_path)
    samples, layers = babble(1), open_layers(tmp_path)
    mels = extractor(samples, sampling_rate=16000, return_tensors="pt").input_features
    with torch.no_grad():
        hidden = network.model.encoder(mels, output_hidden_states=True).hidden_states
    expected = np.hstack([hidden[int(name)][0] for name in layers.names])
    np.testing.assert_allclose(layers.run(samples), expected, atol=1e-4)
    assert len(layers.run(samples[:8000])) == 25


def test_only_what_residual_connections_do_not_skip_is_a_layer(tmp_path):
    network = load_model(write_network(tmp_path)).network
    assert layer_names(network) == [f"layer{n}" for n in range(7)]
    assert open_layers(tmp_path, ["layer2", "layer4"]).run(babble(1)).shape == (25, 2 * WIDTH)
    with pytest.raises(InputError, match="no tensor 'layer9'"):
        open_layers(tmp_path, ["layer9"])


def test_models_whose_layers_cannot_be_had_say_why(tmp_path):
    (tmp_path / "vocab.json").write_text('["", "a"]')
    with pytest.raises(InputError, match="the network itself is needed"):
        open_layers(tmp_path / "vocab.json")
    with pytest.raises(InputError, match="carries a state"):
        open_layers(t_one(tmp_path / "t-one/model.onnx", {"model_type": "t-one"}))


def test_long_frames_are_interpolated_about_their_centres():
    projection = Projection(np.zeros((1, 1), np.float32), np.ones((1, 1, 1), np.float32), 2)
    assert projection(np.float32([[0], [4], [8]])).ravel().tolist() == [0, 1, 3, 5, 7, 8]
