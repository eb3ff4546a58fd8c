"""audio_peers.py NAME MODEL DATA LM JOBS OUT: a program that audio_to_text.py times. It writes OUT/text."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import govor
from govor.corpus.audio import load_audio

RATE = 16_000


def transformers_pipeline(model: str, lm: str, jobs: int):
    """As its documentation has it: one utterance at a time, on torch's own threads."""
    import torch
    import transformers
    from pyctcdecode import build_ctcdecoder

    torch.set_num_threads(jobs)
    tokenizer = transformers.AutoTokenizer.from_pretrained(model)
    vocabulary = tokenizer.get_vocab()
    labels = [label.lower() for label in sorted(vocabulary, key=vocabulary.get)]  # as the LM's words are
    extractor = transformers.AutoFeatureExtractor.from_pretrained(model)
    pipeline = transformers.AutomaticSpeechRecognitionPipeline(
        model=transformers.AutoModelForCTC.from_pretrained(model),
        tokenizer=tokenizer,
        feature_extractor=extractor,
        decoder=build_ctcdecoder(labels, lm),
    )
    assert pipeline.type == "ctc_with_lm"
    return lambda samples: pipeline(samples)["text"], 1


def sherpa_onnx(model: str, lm: str, jobs: int):
    """Greedy, on one thread for each of ``jobs`` utterances, which is its quickest."""
    from sherpa_onnx import OfflineRecognizer

    recognizer = OfflineRecognizer.from_omnilingual_asr_ctc(f"{model}/model.onnx", f"{model}/tokens.txt")

    def transcribe(samples) -> str:
        stream = recognizer.create_stream()
        stream.accept_waveform(RATE, samples)
        recognizer.decode_stream(stream)
        return stream.result.text

    return transcribe, jobs


def write_sherpa_folder(model: str, folder: Path) -> None:
    """wav2vec2 takes the same input as Omnilingual ASR, so sherpa-onnx runs it in that packaging."""
    import onnx

    loaded = govor.load_model(model)
    graph = onnx.load(loaded.network.graph.path)
    old, graph.graph.input[0].name = graph.graph.input[0].name, "x"
    for node in graph.graph.node:
        node.input[:] = ["x" if name == old else name for name in node.input]
    labels = [" " if label == "|" else label for label in loaded.phones.labels]
    settings = {"model_type": "omnilingual-asr", "sample_rate": str(RATE), "vocab_size": str(len(labels))}
    onnx.helper.set_model_props(graph, settings)
    folder.mkdir(parents=True, exist_ok=True)
    onnx.save(graph, folder / "model.onnx")
    (folder / "tokens.txt").write_text("".join(f"{label} {n}\n" for n, label in enumerate(labels)))


if __name__ == "__main__":
    name, model, data, lm, jobs, out = sys.argv[1:]
    if name == "write_sherpa_folder":
        sys.exit(write_sherpa_folder(model, Path(out)))
    transcribe, threads = globals()[name](model, lm, int(jobs))
    corpus = govor.read_corpus(data)
    with ThreadPoolExecutor(threads) as pool:
        texts = pool.map(lambda utterance: transcribe(load_audio(utterance, RATE)), corpus)
        lines = [f"{each.id} {text.lower()}\n" for each, text in zip(corpus, texts, strict=True)]
    Path(out).mkdir(parents=True, exist_ok=True)
    Path(out, "text").write_text("".join(lines), encoding="utf-8")
