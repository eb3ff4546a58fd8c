"""Whisper tiny's features, tokens and scores, against transformers'."""

import numpy as np
import pytest
from onnx_models import babble

import govor
from govor.acoustic.neural.speech import FRAME, Passage
from govor.acoustic.whisper.network import FULL_WINDOW, ROOT, TokenTree, log_mel
from govor.acoustic.whisper.window import WhisperWindow

transformers, torch = pytest.importorskip("transformers"), pytest.importorskip("torch")
TINY = "openai/whisper-tiny"


@pytest.fixture(scope="module")
def model(whisper_tiny):
    return govor.load_model(f"{whisper_tiny}:float32")


@pytest.mark.parametrize(("bands", "seconds"), [(80, 0.01), (80, 3.217), (128, 29.99), (80, 30)])
def test_features(bands, seconds):
    samples = babble(seconds)
    extractor = transformers.WhisperFeatureExtractor(feature_size=bands)
    expected = extractor(samples, sampling_rate=16000).input_features[0]
    np.testing.assert_allclose(log_mel(samples, bands, FULL_WINDOW), expected, atol=2e-4)


def test_tokens(model, whisper_tiny):
    tokenizer = transformers.AutoTokenizer.from_pretrained(whisper_tiny)
    for text in (
        " Съешь ещё этих булок, «Дарья Щёкина»!",
        " It's $5.30 — isn't it, O'Brien_2?",
        " 東京 naïve ქართული",
    ):
        assert model.tokens_of(text) == tokenizer.encode(text, add_special_tokens=False)
    tokenizer.set_prefix_tokens("ru", "transcribe", predict_timestamps=False)
    assert model.tokens.prefix("ru") == tokenizer.prefix_tokens
    assert tokenizer.convert_ids_to_tokens(model.tokens.no_speech) == "<|nocaptions|>"


def test_greedy_tokens(model, whisper_tiny):
    samples, language = babble(4, seed=4), "ru"
    reference = transformers.WhisperForConditionalGeneration.from_pretrained(whisper_tiny)
    features = torch.tensor(log_mel(samples, 80, FULL_WINDOW))[None]
    expected = reference.generate(features, language=language, task="transcribe", max_new_tokens=12)[
        0
    ].tolist()

    tree, tokens = (
        TokenTree(model.network, model.network.encode(samples, FULL_WINDOW)),
        model.tokens.prefix(language),
    )
    scores = tree.grow(range(ROOT, len(tokens) - 1), tokens, model.text_bias)[-1]
    scores[[model.end_token, *model.tokens_of(" ")]] = -np.inf
    found = []
    while len(found) < 12 and (token := int(scores.argmax())) != model.end_token:
        found.append(token)
        (scores,) = tree.grow([len(tree) - 1], [token], model.text_bias)
    assert found and found == expected


def window_of(model, seconds=3):
    samples = babble(seconds)
    tree = TokenTree(model.network, model.network.encode(samples, len(samples) + 16000))
    tree.grow([ROOT], [model.tokens.start], model.text_bias)
    return WhisperWindow(
        Passage(0, samples, np.ones(len(samples) // FRAME + 1)), tree, model.tokens, "en", model.text_bias
    )


def test_texts_cost_the_same_alone_together_and_after_a_search(model):
    texts = [
        [*model.tokens_of(text), model.end_token] for text in (" The cat sat.", " The cap sat down", " A cat")
    ]
    alone = [window_of(model).token_costs([text])[0] for text in texts]
    window = window_of(model)
    window.start()
    window.step([0, 0], [texts[0][0], texts[2][0]])
    window.step([1, 0, 0], [texts[2][1], texts[0][1], texts[1][1]])
    for costs, expected in zip(window.token_costs(texts), alone, strict=True):
        assert costs == pytest.approx(expected, abs=1e-2)
