"""ctc_speed.py LABELS DEV TEST LM.arpa: WER and CPU time against pyctcdecode and flashlight-text.

DEV and TEST are data directories of a letter model's ready scores. Each decoder gets the same scores, LM and
words, and is tuned in the same way on every fifth utterance of DEV. Loading is not timed. pyctcdecode pins
an old numpy, but runs on the new: `pip install --no-deps pyctcdecode pygtrie`.
"""

import sys
import time
from collections.abc import Callable, Sequence

from ctc_peers import Decode, Flashlight, Pyctcdecode, Scores

import govor
from govor.pipeline.inputs import as_search_inputs
from govor.scoring.edits import count_errors
from govor.search.decoder import Decoder
from govor.search.timings import words_of

LABELS, DEV, TEST, LM = sys.argv[1:]
SLOW_STRIDE = 4  # pyctcdecode decodes every fourth test utterance
MODEL = govor.load_model(LABELS)

Results = dict[str, tuple[Sequence[str], float]]
"""By utterance: the words, and CPU seconds."""


def load(folder: str, stride: int) -> list[tuple[str, Sequence[str], Scores]]:
    width = len(MODEL.phones.labels)
    return [
        (each.id, each.words, MODEL(each).matrix()[:, :width].copy())
        for each in govor.read_corpus(folder)[::stride]
    ]


def tuned(make: Callable[..., Decode], start: list[float], steps: list[float]) -> list[float]:
    """Each weight in turn moves while that helps."""
    dev = load(DEV, 5)

    def errors(point: list[float]) -> int:
        decode = make(*point)
        return sum(count_errors(words, decode(scores)) for _, words, scores in dev)

    best, fewest = start, errors(start)
    for axis, step in enumerate(steps):
        origin = best
        for move in step, -step:
            while (count := errors(point := [*best[:axis], best[axis] + move, *best[axis + 1 :]])) < fewest:
                best, fewest = point, count
            if best is not origin:
                break
    return best


def timed(decode: Decode, stride: int = 1) -> Results:
    results = {}
    for key, _, scores in load(TEST, stride):
        start = time.process_time()
        results[key] = decode(scores), time.process_time() - start
    return results


def run_govor() -> dict[str, Results]:
    decoder = Decoder(*as_search_inputs(MODEL, None, LM), "base", govor.Weights(), govor.Pruning())

    def at(lm_weight: float, penalty: float, max_active: int | None = None) -> Decode:
        weights = govor.Weights(lm_weight=lm_weight, word_penalty=penalty)
        cold = decoder.changed(weights, govor.Pruning(max_active=max_active))
        return lambda scores: words_of(cold.decode(MODEL.frame_scores(scores)).words)

    best = tuned(at, [1.25, 0], [0.25, 0.5])
    return {f"govor {best}": timed(at(*best)), f"govor {best}, 30 states": timed(at(*best, 30))}


def run_flashlight() -> dict[str, Results]:
    words = [word for word in govor.load_lm(LM).words if not word.startswith("<")]
    peer = Flashlight(MODEL.phones.labels, LM, words, MODEL.phones.blank, MODEL.phones.delimiter)
    best = tuned(lambda *weights: peer.at(*weights, 0, 25, 10, 100), [2.5, 0], [0.5, 1])
    return {f"flashlight-text {best}, width {n}": timed(peer.at(*best, 0, 25, 10, n)) for n in (100, 25)}


def run_pyctcdecode() -> dict[str, Results]:
    peer = Pyctcdecode(MODEL.phones.labels, LM)
    best = tuned(lambda *weights: peer.at(*weights, -10.0, -5, 10, 100), [0.75, 1.5], [0.25, 1.5])
    return {f"pyctcdecode {best}": timed(peer.at(*best, -10.0, -5, 10, 100), SLOW_STRIDE)}


def main() -> None:
    systems = run_govor() | run_flashlight() | run_pyctcdecode()
    references, ours = {each.id: each.words for each in govor.read_corpus(TEST)}, next(iter(systems.values()))
    print("| decoder and weights | utterances | WER | less govor's | ms each | against govor |")
    print("|---|---|---|---|---|---|")
    for name, results in systems.items():
        said = {key: references[key] for key in results}
        own, theirs = (govor.score(said, {key: each[key][0] for key in said}) for each in (ours, results))
        base, seconds = (sum(each[key][1] for key in said) for each in (ours, results))
        cells = (
            len(said),
            f"{theirs.wer:.2f}",
            govor.compare(own, theirs),
            f"{1000 * seconds / len(said):.1f}",
        )
        print("|", name, *(f"| {cell}" for cell in cells), f"| {seconds / base:.1f} |")


if __name__ == "__main__":
    main()
