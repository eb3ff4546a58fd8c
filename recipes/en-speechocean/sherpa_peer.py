"""Decodes a data directory with sherpa-onnx, and prints Kaldi's text."""

import argparse
from pathlib import Path

import sherpa_onnx

from govor.corpus.audio import load_audio
from govor.corpus.corpus import read_corpus

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("model", type=Path)
parser.add_argument("data", type=Path)
parser.add_argument("--paths", type=int, default=8, help="of its beam search; 0 for its greedy search")
parser.add_argument("--blank-penalty", type=float, default=0.0)
parser.add_argument("--hotwords", default="")
parser.add_argument("--score", type=float, default=1.5, help="for each piece of a hotword")
args = parser.parse_args()

recognizer = sherpa_onnx.OfflineRecognizer.from_transducer(
    *(str(args.model / name) for name in ("encoder.onnx", "decoder.onnx", "joiner.onnx", "tokens.txt")),
    decoding_method="modified_beam_search" if args.paths else "greedy_search",
    max_active_paths=max(1, args.paths),
    blank_penalty=args.blank_penalty,
    hotwords_file=args.hotwords,
    hotwords_score=args.score,
    modeling_unit="bpe",
    bpe_vocab=str(args.model / "bpe.vocab"),
)
for utterance in read_corpus(args.data):
    stream = recognizer.create_stream()
    stream.accept_waveform(16000, load_audio(utterance, 16000))
    recognizer.decode_stream(stream)
    print(utterance.id, *stream.result.text.split())
