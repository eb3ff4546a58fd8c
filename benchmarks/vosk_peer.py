"""A Vosk model in govor, the vosk package and sherpa-onnx: what a start costs, and what each hears.

    python benchmarks/vosk_peer.py MODEL DATA WORK [--all]

DATA has folders of mono 16-bit WAV files, one a speaker, with transcripts in NAME.txt. All run as whole
commands. A start ends with the text of the first file, and is the median of three. Converting the model for
sherpa-onnx is not counted.

--all goes on to the errors on all files. They are counted in characters without the spaces, since a model's
words may be morphemes. As a control, vosk also hears the audio with its frames shifted, which shows how
stable its text is.
"""

import argparse
import json
import os
import shutil
import statistics
import sys
import wave
from array import array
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


def run_sherpa(model: str, out: str, *paths: str) -> None:
    import sherpa_onnx

    recognizer, lines = sherpa_onnx.OfflineRecognizer.from_kaldi(model), []
    for path in map(Path, paths):
        with wave.open(str(path)) as audio:
            samples = [sample / 32768 for sample in array("h", audio.readframes(audio.getnframes()))]
            stream = recognizer.create_stream()
            stream.accept_waveform(audio.getframerate(), samples)
        recognizer.decode_stream(stream)
        lines.append(f"{path.stem} {stream.result.text}\n")
    Path(out).write_text("".join(lines), encoding="utf-8")


PEERS = {"--vosk": run_vosk, "--sherpa": run_sherpa}


def peer(*arguments: object) -> Cost:
    return measured(sys.executable, __file__, *arguments, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})


def compare_starts(model: Path, path: Path, work: Path) -> None:
    from importlib.metadata import version  # here, so that the peers' runs do not pay for it

    first = timed("decode", model, path, "-o", work / "first")
    measured(sys.executable, Path(__file__).with_name("sherpa_folder.py"), model, work / "sherpa")
    starts = {
        f"vosk {version('vosk')}": lambda: peer("--vosk", model, work / "one.txt", 0, path),
        f"sherpa-onnx {version('sherpa-onnx')}": lambda: peer(
            "--sherpa", work / "sherpa", work / "one.txt", path
        ),
        "govor, second start": lambda: timed("decode", model, path, "-o", work / "second"),
    }
    rounds = [[start() for start in starts.values()] for _ in range(3)]
    medians = [Cost(*map(statistics.median, zip(*runs, strict=True))) for runs in zip(*rounds, strict=True)]
    print("| to the text of one sentence | CPU, s | CPU / vosk's | peak MB |\n|---|--:|--:|--:|")
    for name, cost in zip([*starts, "govor, first start"], [*medians, first], strict=True):
        print(
            f"| {name} | {cost.cpu:.1f} | {cost.cpu / medians[0].cpu:.2f} | {cost.megabytes:.0f} |",
            flush=True,
        )


def compare_texts(model: Path, data: Path, paths: list[Path], work: Path) -> None:
    (work / "data").mkdir(exist_ok=True)
    (work / "data/wav.scp").write_text("".join(f"{path.stem} {path.resolve()}\n" for path in paths), "utf-8")
    (work / "data/utt2spk").write_text(
        "".join(f"{path.stem} {path.parent.name}\n" for path in paths), "utf-8"
    )
    runs = {
        name: (work / f"vosk{ms}.txt", peer("--vosk", model, work / f"vosk{ms}.txt", ms, *paths))
        for name, ms in (("vosk", 0), ("vosk, less the first 5 ms", 5))
    }
    runs["sherpa-onnx"] = work / "sherpa.txt", peer("--sherpa", work / "sherpa", work / "sherpa.txt", *paths)
    runs["govor"] = work / "govor/text", timed("decode", model, work / "data", "-o", work / "govor")

    import govor  # only now, as a child's memory is counted from its parent's

    def letters(path: Path) -> dict[str, list[str]]:
        rows = map(str.split, path.read_text(encoding="utf-8").splitlines())
        return {key: list("".join(words)) for key, *words in rows}

    said = {each.id: list("".join(each.words)) for each in govor.read_corpus(data)}
    peers = letters(work / "vosk0.txt")
    print(
        f"\n| {len(paths)} utterances | CER, % | change [95 %] | against vosk's text, % | CPU, s | peak MB |"
    )
    print("|---|--:|--:|--:|--:|--:|")
    for name, (path, cost) in runs.items():
        own, apart = govor.score(said, letters(path)), govor.score(peers, letters(path)).wer
        change = govor.compare(govor.score(said, peers), own)
        print(f"| {name} | {own.wer:.2f} | {change} | {apart:.2f} | {cost.cpu:.1f} | {cost.megabytes:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in "model", "data", "work":
        parser.add_argument(name, type=Path)
    parser.add_argument("--all", action="store_true")
    args = parser.parse_args()
    paths, cache = sorted(args.data.glob("*/*.wav")), args.work / "cache"
    shutil.rmtree(cache, ignore_errors=True)
    cache.mkdir(parents=True)
    os.environ["GOVOR_CACHE"] = str(cache)
    compare_starts(args.model, paths[0], args.work)
    if args.all:
        compare_texts(args.model, args.data, paths, args.work)


if __name__ == "__main__":
    PEERS[sys.argv[1]](*sys.argv[2:]) if sys.argv[1:] and sys.argv[1] in PEERS else main()
