"""ctc_search.py SCORES LM.arpa [STRIDE]: accuracy and speed, against pyctcdecode and flashlight-text.

SCORES is a folder that ctc_scores.py or ctc_pieces.py wrote, with the sets `dev` and `test`. Every decoder
gets the same scores, LM and words, and is tuned in the same way on dev. Loading is not timed. STRIDE takes
one utterance in so many, of both sets.
"""

import sys
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from ctc_peers import Decode, Flashlight, Pyctcdecode, Scores
from curves import seconds_at

import govor
from govor.scoring.edits import count_errors
from govor.scoring.report import markdown_table

FOLDER, LM = Path(sys.argv[1]), sys.argv[2]
STRIDE = int(sys.argv[3]) if sys.argv[3:] else 1
MODEL, NGRAMS = govor.load_model(FOLDER), govor.load_lm(LM)
USUAL = govor.Pruning().beam_for(MODEL), govor.Pruning().max_active_for(MODEL)

GOVOR_CURVE = [(4, 5), (5, 10), (6, 20), (8, 50), (9, 100), USUAL]  # beam, paths
FLASHLIGHT_CURVE = [(10, 4, 10), (15, 5, 25), (15, 6, 70), (15, 6, 200), (20, 10, 500)]
"""Threshold, tokens a frame, paths."""


def load(name: str) -> list[tuple[str, Sequence[str], Scores]]:
    width, corpus = len(MODEL.phones.labels), govor.read_corpus(FOLDER / name)[::STRIDE]
    return [(each.id, each.words, MODEL(each).matrix()[:, :width].copy()) for each in corpus]


DEV, TEST = load("dev"), load("test")


class Run:
    """One pass over the test set."""

    def __init__(self, decode: Decode) -> None:
        start = time.process_time()
        self.text = {key: list(decode(scores)) for key, _, scores in TEST}
        self.milliseconds = 1000 * (time.process_time() - start) / len(TEST)
        self.score = govor.score({key: words for key, words, _ in TEST}, self.text)
        print(f"WER {self.score.wer:.2f} in {self.milliseconds:.2f} ms", file=sys.stderr, flush=True)


def tuned(make: Callable[..., Decode], start: Sequence[float], steps: Sequence[float]) -> tuple[float, ...]:
    """Each weight in turn moves while that helps, on every other utterance of dev."""

    @cache
    def errors(point: tuple[float, ...]) -> int:
        decode = make(*point)
        return sum(count_errors(words, decode(scores)) for _, words, scores in DEV[::2])

    best = tuple(start)
    for axis, step in enumerate(steps):
        origin = best
        for move in step, -step:
            while errors(point := (*best[:axis], best[axis] + move, *best[axis + 1 :])) < errors(best):
                best = point
            if best != origin:
                break
    print("tuned:", best, file=sys.stderr, flush=True)
    return best


def ours(beam: float, paths: int, **weights: float) -> Decode:
    """A new one each time, so that no run finds the LM's look-ahead tables made."""
    pruning = govor.Pruning(beam=beam, max_active=paths)
    recognizer = govor.Recognizer(MODEL, lm=NGRAMS, weights=govor.Weights(**weights), pruning=pruning)
    return lambda scores: recognizer.transcribe(scores).split()


def flashlight() -> Flashlight:
    """Pieces are cut as the model was trained to cut them."""
    units, words = MODEL.phones, [word for word in NGRAMS.words if not word.startswith("<")]
    if units.are_pieces:
        from sentencepiece import SentencePieceProcessor

        cuts = SentencePieceProcessor(str(FOLDER / "pieces.model")).encode(words)
        return Flashlight(
            len(units.labels), LM, dict(zip(words, cuts, strict=True)), units.blank, units.blank
        )
    columns = {label.lower(): column for column, label in enumerate(units.labels)}
    spellings = {w: [*map(columns.get, w), units.delimiter] for w in words if columns.keys() >= set(w)}
    return Flashlight(len(units.labels), LM, spellings, units.blank, units.delimiter)


def main() -> None:
    usual, wide = Run(ours(*USUAL)), Run(ours(USUAL[0] + 3, 10 * USUAL[1]))
    greedy = govor.Recognizer(MODEL)
    runs = {
        "govor, on defaults": usual,
        "govor, ten times the paths and a beam 3 wider": wide,
        "greedy": Run(lambda scores: greedy.transcribe(scores).lower().split()),
    }
    start = [MODEL.defaults.lm_weight, MODEL.defaults.word_penalty]
    lm, word = tuned(lambda lm, word: ours(*USUAL, lm_weight=lm, word_penalty=word), start, [0.25, 1])
    runs[f"govor, LM weight and word penalty {lm, word}"] = Run(ours(*USUAL, lm_weight=lm, word_penalty=word))
    own_curve = {each: usual if each == USUAL else Run(ours(*each)) for each in GOVOR_CURVE}

    peer = flashlight()
    start = [1.5, 2] if MODEL.phones.are_pieces else [2.5, 0]
    weights = tuned(lambda lm, word: peer.at(lm, word, 0, 15, 6, 200), start, [0.5, 1])
    peer_curve = {each: Run(peer.at(*weights, 0, *each)) for each in FLASHLIGHT_CURVE}
    runs[f"flashlight-text, LM weight and word score {weights}"] = peer_curve[FLASHLIGHT_CURVE[-1]]

    slow = Pyctcdecode([*MODEL.phones.labels[:-1], MODEL.phones.labels[-1].replace("<blk>", "")], LM)
    start = [0.5, 1.5, -10.0] if MODEL.phones.are_pieces else [1.0, 1.5, -10.0]
    weights = tuned(lambda *each: slow.at(*each, -5, 10, 100), start, [0.25, 1.5, 5])
    runs[f"pyctcdecode, alpha, beta and unknown word's offset {weights}"] = Run(
        slow.at(*weights, -5, 10, 100)
    )

    rows = [
        [name, f"{run.score.wer:.2f}", govor.compare(usual.score, run.score), f"{run.milliseconds:.2f}"]
        for name, run in runs.items()
    ]
    print(markdown_table(["decoder", "WER, %", "against the first [95 %]", "ms an utterance"], rows))
    differ = sum(usual.text[key] != wide.text[key] for key in usual.text)
    print(f"\n{differ} of {len(TEST)} utterances differ between the first two.\n")

    curve = [(run.milliseconds, run.score.wer) for run in own_curve.values()]
    rows = [
        ["govor", each, f"{run.score.wer:.2f}", f"{run.milliseconds:.2f}", ""]
        for each, run in own_curve.items()
    ]
    for each, run in peer_curve.items():
        needed = seconds_at(run.score.wer, curve)
        ratio = f"{run.milliseconds / needed:.1f}" if needed else "never"
        rows.append(["flashlight-text", each, f"{run.score.wer:.2f}", f"{run.milliseconds:.2f}", ratio])
    print(
        markdown_table(["decoder", "pruning", "WER, %", "ms an utterance", "/ govor's at that WER"], rows, 2)
    )


if __name__ == "__main__":
    main()
