"""A Vosk model in govor and in the vosk package: what a start costs, and what each hears.

    python benchmarks/vosk_peer.py MODEL DATA WORK

DATA has folders of mono 16-bit WAV files, one a speaker, with transcripts in NAME.txt. Errors are counted
in characters without the spaces, since a model's words may be morphemes. Both run as whole commands.
As a control, vosk also hears the same audio with its frames shifted, which shows how stable its text is.
"""

import argparse
import json
import os
import shutil
import sys
import wave
from pathlib import Path

from whole_command import Cost, measured, timed


def run_vosk(model: str, out: str, skipped_ms: str, *paths: str) -> None:
    """Vosk forgets the speaker's i-vector at each FinalResult, where govor carries it over."""
    import vosk

    vosk.SetLogLevel(-1)
    loaded, recognizers, lines = vosk.Model(model), {}, []
    for path in map(Path, paths):
        with wave.open(str(path)) as audio:
            if path.parent not in recognizers:
                recognizers = {path.parent: vosk.KaldiRecognizer(loaded, audio.getframerate())}
            recognizer, results = recognizers[path.parent], []
            audio.readframes(int(skipped_ms) * audio.getframerate() // 1000)
            while samples := audio.readframes(4000):
                if recognizer.AcceptWaveform(samples):
                    results.append(recognizer.Result())
        texts = (json.loads(each)["text"] for each in [*results, recognizer.FinalResult()])
        lines.append(" ".join([path.stem, *texts]) + "\n")
    Path(out).write_text("".join(lines), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in "model", "data", "work":
        parser.add_argument(name, type=Path)
    args = parser.parse_args()
    paths, work = sorted(args.data.glob("*/*.wav")), args.work
    shutil.rmtree(work / "cache", ignore_errors=True)
    (work / "cache").mkdir(parents=True)
    os.environ["GOVOR_CACHE"] = str(work / "cache")

    (work / "data").mkdir(exist_ok=True)
    (work / "data/wav.scp").write_text("".join(f"{path.stem} {path.resolve()}\n" for path in paths), "utf-8")
    (work / "data/utt2spk").write_text(
        "".join(f"{path.stem} {path.parent.name}\n" for path in paths), "utf-8"
    )

    def vosk(*chosen: Path, skipped_ms: int = 0) -> Cost:
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        command = (
            sys.executable,
            __file__,
            "--vosk",
            args.model,
            work / f"vosk{skipped_ms}.txt",
            skipped_ms,
            *chosen,
        )
        return measured(*command, env=one_thread)

    print("| one utterance | CPU, s | peak MB |\n|---|--:|--:|")
    starts = {"vosk": vosk(paths[0])}
    for run in "first", "second":
        starts[f"govor, {run} start"] = timed("decode", args.model, paths[0], "-o", work / run)
    for name, cost in starts.items():
        print(f"| {name} | {cost.cpu:.1f} | {cost.megabytes:.0f} |", flush=True)
    runs = {
        "vosk": (work / "vosk0.txt", vosk(*paths)),
        "vosk, less the first 5 ms": (work / "vosk5.txt", vosk(*paths, skipped_ms=5)),
        "govor": (work / "govor/text", timed("decode", args.model, work / "data", "-o", work / "govor")),
    }

    import govor  # only now, as a child's memory is counted from its parent's

    def letters(path: Path) -> dict[str, list[str]]:
        rows = map(str.split, path.read_text(encoding="utf-8").splitlines())
        return {key: list("".join(words)) for key, *words in rows}

    said = {each.id: list("".join(each.words)) for each in govor.read_corpus(args.data)}
    peers = letters(work / "vosk0.txt")
    print(
        f"\n| {len(paths)} utterances | CER, % | change [95 %] | against vosk's text, % | CPU, s | peak MB |"
    )
    print("|---|--:|--:|--:|--:|--:|")
    for name, (path, cost) in runs.items():
        own, apart = govor.score(said, letters(path)), govor.score(peers, letters(path)).wer
        change = govor.compare(govor.score(said, peers), own)
        print(f"| {name} | {own.wer:.2f} | {change} | {apart:.2f} | {cost.cpu:.1f} | {cost.megabytes:.0f} |")


if __name__ == "__main__":
    run_vosk(*sys.argv[2:]) if sys.argv[1:2] == ["--vosk"] else main()
