"""The speed peer: Kaldi's FasterDecoder on a compiled graph, with Gaussians scored by numpy."""

import lzma
import tempfile
import time
from pathlib import Path

import kaldi_decoder
import kaldifst
import numpy as np


def load_graph(path: Path, word_penalty: float) -> kaldifst.StdConstFst:
    """An xz-compressed HCLG whose input labels are pdf + 1, with the penalty added to each word's arcs."""
    with tempfile.NamedTemporaryFile() as plain:
        plain.write(lzma.decompress(path.read_bytes()))
        plain.flush()
        graph = kaldifst.StdVectorFst(kaldifst.StdFst.read(plain.name))
    words = read_words(path.parent / "lang/words.txt")
    penalty = "".join(f"0 0 {n} {n} {word_penalty}\n" for n in words if n) + "0\n"
    return kaldifst.StdConstFst(kaldifst.compose(graph, kaldifst.compile(penalty), match_side="right"))


def read_words(path: Path) -> dict[int, str]:
    lines = path.read_text(encoding="utf-8").splitlines()
    return {int(number): word for word, number in map(str.split, lines)}


def score_frames(gmms, features: list[np.ndarray]) -> tuple[list[np.ndarray], float]:
    """Log-likelihoods by one single-precision matrix product an utterance, and the CPU seconds taken."""
    linear = np.hstack([gmms.means / gmms.variances, -0.5 / gmms.variances]).T.astype(np.float32)
    spread = np.log(2 * np.pi * gmms.variances) + gmms.means**2 / gmms.variances
    constants = (np.log(gmms.weights) - 0.5 * spread.sum(axis=1)).astype(np.float32)
    started, matrices = time.process_time(), []
    for frames in features:
        logs = np.hstack([frames, frames**2]) @ linear
        logs += constants
        peaks = np.maximum.reduceat(logs, gmms.offsets[:-1], axis=1)
        logs -= np.repeat(peaks, np.diff(gmms.offsets), axis=1)
        np.exp(np.maximum(logs, -30, out=logs), out=logs)
        matrices.append(peaks + np.log(np.add.reduceat(logs, gmms.offsets[:-1], axis=1)))
    return matrices, time.process_time() - started


def search(graph, matrices, lm_weight: float, beam: float, max_active: int) -> tuple[list[list[int]], float]:
    """Each utterance's word numbers, and the CPU seconds taken."""
    decoder = kaldi_decoder.FasterDecoder(graph, kaldi_decoder.FasterDecoderOptions(beam, max_active))
    started, found = time.process_time(), []
    for matrix in matrices:
        decoder.decode(kaldi_decoder.DecodableCtc(matrix / lm_weight))
        _, path = decoder.get_best_path()
        found.append(kaldifst.get_linear_symbol_sequence(path)[2])
    return found, time.process_time() - started
