"""ctc_search.py SCORES LM.arpa: accuracy and speed, against pyctcdecode and flashlight-text.

SCORES is a folder that ctc_scores.py or ctc_pieces.py wrote, with the sets `dev` and `test`. Every decoder
gets the same scores, LM and words, and is tuned in the same way on dev. SCORES/tuned.json keeps those weights
for the next run. Loading is not timed.
"""

import json
import sys
import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

from ctc_peers import Decode, Flashlight, Pyctcdecode, Scores
from curves import seconds_at

import govor
from govor.scoring.edits import count_errors
from govor.scoring.report import markdown_table

FOLDER, LM = Path(sys.argv[1]), sys.argv[2]
MODEL, NGRAMS = govor.load_model(FOLDER), govor.load_lm(LM)
PIECES = MODEL.phones.are_pieces

GOVOR_CURVE = [(2, 2), (3, 4), (3.5, 7), (4, 10), (5, 15), (6, 25), (7, 50), (8, 150), (None, None)]
"""Beam and paths. The last are the defaults."""
FLASHLIGHT_CURVE = [(10, 4, 10), (15, 5, 25), (15, 6, 70), (15, 6, 200), (20, 10, 500)]
"""Threshold, tokens a frame, paths."""
ROUNDS, LONGEST_REPEATED_SECONDS = 3, 1.5


@cache
def load(name: str) -> list[tuple[str, Sequence[str], Scores]]:
    width, corpus = len(MODEL.phones.labels), govor.read_corpus(FOLDER / name)
    return [(one.id, one.words, MODEL(one).matrix()[:, :width].copy()) for one in corpus]


class Run:
    """Passes over the test set, of which the quickest counts. Each has a new decoder, with nothing cached."""

    def __init__(self, make: Callable[[], Decode]) -> None:
        self._make, self.seconds = make, float("inf")
        self.score = govor.score({key: words for key, words, _ in load("test")}, self._timed())
        print(f"WER {self.score.wer:.2f} in {self.milliseconds} ms", file=sys.stderr, flush=True)

    def _timed(self) -> dict[str, Sequence[str]]:
        decode, test, start = self._make(), load("test"), time.process_time()
        text = {key: decode(scores) for key, _, scores in test}
        self.seconds = min(self.seconds, time.process_time() - start)
        return text

    def again(self) -> None:
        if self.seconds < LONGEST_REPEATED_SECONDS:
            self._timed()

    @property
    def milliseconds(self) -> str:
        return f"{1000 * self.seconds / len(load('test')):.2f}"


def tuned(
    name: str, make: Callable[..., Decode], start: Sequence[float], steps: Sequence[float]
) -> list[float]:
    """Each weight in turn moves while that helps, on every other utterance of dev."""
    file = FOLDER / "tuned.json"
    known = json.loads(file.read_text()) if file.exists() else {}
    if name in known:
        return known[name]

    @cache
    def errors(point: tuple[float, ...]) -> int:
        decode = make(*point)
        return sum(count_errors(words, decode(scores)) for _, words, scores in load("dev")[::2])

    best = tuple(start)
    for axis, step in enumerate(steps):
        origin = best
        for move in step, -step:
            while errors(point := (*best[:axis], best[axis] + move, *best[axis + 1 :])) < errors(best):
                best = point
            if best != origin:
                break
    print(name, "is tuned to", best, file=sys.stderr, flush=True)
    file.write_text(json.dumps(known | {name: best}))
    return list(best)


def ours(beam: float | None, paths: int | None, **weights: float) -> Decode:
    pruning = govor.Pruning(beam=beam, max_active=paths)
    recognizer = govor.Recognizer(MODEL, lm=NGRAMS, weights=govor.Weights(**weights), pruning=pruning)
    return lambda scores: recognizer.transcribe(scores).split()


def ours_at(lm_weight: float, word_penalty: float, doublings: float) -> Decode:
    return ours(None, None, lm_weight=lm_weight, word_penalty=word_penalty, spelling_cost=2**doublings)


def greedy() -> Decode:
    recognizer = govor.Recognizer(MODEL)
    return lambda scores: recognizer.transcribe(scores).lower().split()


def flashlight() -> Flashlight:
    """It gets the words that the model can write. Pieces are cut as the model was trained to cut them."""
    units, words = MODEL.phones, [word for word in NGRAMS.words if not word.startswith("<")]
    if PIECES:
        from sentencepiece import SentencePieceProcessor

        pieces = SentencePieceProcessor(str(FOLDER / "pieces.model"))
        cuts = {word: cut for word in words if pieces.unk_id() not in (cut := pieces.encode(word))}
        return Flashlight(len(units.labels), LM, cuts, units.blank, units.blank)
    columns = {label.lower(): column for column, label in enumerate(units.labels)}
    spellings = {w: [*map(columns.get, w), units.delimiter] for w in words if columns.keys() >= set(w)}
    return Flashlight(len(units.labels), LM, spellings, units.blank, units.delimiter)


def main() -> None:
    own = tuned("govor", ours_at, [MODEL.defaults.lm_weight, MODEL.defaults.word_penalty, 0], [0.25, 1, 1])
    fast, start = flashlight(), [1.5, 2] if PIECES else [2.5, 0]
    fast_weights = tuned("flashlight-text", partial(fast.at, 15, 6, 70), [*start, 0, 0], [0.5, 1, 1, 1])
    slow = Pyctcdecode([*MODEL.phones.labels[:-1], MODEL.phones.labels[-1].replace("<blk>", "")], LM)
    slow_weights = tuned("pyctcdecode", slow.at, [0.5 if PIECES else 1.0, 1.5, -10.0], [0.25, 1.5, 5])

    own_curve = [Run(partial(ours, *pruning)) for pruning in GOVOR_CURVE]
    peer_curve = [Run(partial(fast.at, *pruning, *fast_weights)) for pruning in FLASHLIGHT_CURVE]
    runs = {
        "govor, on defaults": own_curve[-1],
        "govor, tuned": Run(partial(ours_at, *own)),
        f"flashlight-text {version('flashlight-text')}, tuned": peer_curve[-1],
        f"pyctcdecode {version('pyctcdecode')}, tuned": Run(partial(slow.at, *slow_weights)),
        "greedy": Run(greedy),
    }
    for run in (own_curve + peer_curve) * (ROUNDS - 1):
        run.again()

    usual, rows = own_curve[-1].score, []
    for name, run in runs.items():
        change = govor.compare(usual, run.score) if rows else ""
        rows.append([name, f"{run.score.wer:.2f}", change, run.milliseconds])
    print(markdown_table(["search", "WER, %", "change", "ms an utterance"], rows), end="\n\n")

    curve, rows = [(run.seconds, run.score.wer) for run in own_curve], []
    for (_, _, paths), run in zip(FLASHLIGHT_CURVE, peer_curve, strict=True):
        needed = seconds_at(run.score.wer, curve)
        ratio = f"{run.seconds / needed:.1f}" if needed else "not reached"
        rows.append([paths, f"{run.score.wer:.2f}", run.milliseconds, ratio])
    print(markdown_table(["flashlight-text's paths", "WER, %", "ms", "over govor at this WER"], rows))


if __name__ == "__main__":
    main()
