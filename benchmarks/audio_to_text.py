"""From audio to text with a Hugging Face model, whole command against whole command.

    python benchmarks/audio_to_text.py DATA lm.arpa work [--systems govor,int8]

DATA is a data directory with transcripts, and the LM's words are in lower case. What govor makes once from
a model is made first and timed apart, as a download would be. Nothing else is ever in its cache.
"""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from whole_command import Cost, measured, timed

PEERS = Path(__file__).with_name("audio_peers.py")
PROGRAMS = {
    "transformers": "transformers_pipeline",
    "sherpa": "sherpa_onnx",
}
SYSTEMS = {
    "transformers": "transformers' pipeline with pyctcdecode",
    "govor": "govor",
    "int8": "govor with 8-bit weights",
    "sherpa": "sherpa-onnx on an ONNX file, no LM",
    "onnx": "govor on that file",
}


def peer(name: str, model: object, options: argparse.Namespace, out: Path) -> Cost:
    command = sys.executable, PEERS, name, model, options.data, options.lm, options.jobs, out
    return measured(*command, stderr=subprocess.DEVNULL)


def run(system: str, options: argparse.Namespace) -> Cost:
    out, graph = options.work / system, options.work / "graph"
    shutil.rmtree(out, ignore_errors=True)
    for kept in (options.work / "cache").glob("*/*"):
        if kept.is_dir() and kept.name != "graphs":
            shutil.rmtree(kept)
    if name := PROGRAMS.get(system):
        return peer(name, graph if system == "sherpa" else options.model, options, out)
    model = {"govor": options.model, "int8": f"{options.model}:int8", "onnx": graph}[system]
    return timed("decode", model, options.data, "--lm", options.lm, "--jobs", options.jobs, "-o", out)


def prepare(systems: list[str], options: argparse.Namespace) -> None:
    for model in options.model, *[f"{options.model}:int8"] * ("int8" in systems):
        cost = measured(sys.executable, "-c", "import govor, sys; govor.load_model(sys.argv[1])", model)
        print(f"The first load of {model} took {cost.wall:.1f} s and {cost.megabytes:.0f} MB.")
    if {"sherpa", "onnx"} & set(systems):
        peer("write_sherpa_folder", options.model, options, options.work / "graph")


def thinned(data: Path, stride: int, out: Path) -> Path:
    out.mkdir(parents=True, exist_ok=True)
    recordings = [line.split(maxsplit=1) for line in sorted((data / "wav.scp").read_text().splitlines())]
    lines = (f"{key} {(data / path).absolute()}\n" for key, path in recordings[::stride])
    (out / "wav.scp").write_text("".join(lines))
    (out / "text").write_text("".join(sorted((data / "text").read_text().splitlines(True))[::stride]))
    return out


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "data", "lm", "work":
        parser.add_argument(name, type=Path)
    parser.add_argument("--model", default="facebook/wav2vec2-base-960h")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--stride", type=int, default=1, help="take one recording in so many")
    parser.add_argument("--systems", default="transformers,govor,int8,sherpa,onnx", help=", ".join(SYSTEMS))
    options = parser.parse_args()
    systems = options.systems.split(",")
    os.environ["GOVOR_CACHE"] = str(options.work / "cache")
    if options.stride > 1:
        options.data = thinned(options.data, options.stride, options.work / "data")
    prepare(systems, options)
    costs = {}
    for system in systems:
        costs[system] = run(system, options)
        print(system, costs[system], file=sys.stderr, flush=True)

    import govor  # only now, since a child's peak memory starts from this process's
    from govor.scoring.report import markdown_table
    from govor.scoring.transcripts import read_transcripts

    def lowered(folder: Path) -> dict[str, list[str]]:
        return {
            key: [word.lower() for word in words] for key, words in read_transcripts(folder / "text").items()
        }

    scores = {
        system: govor.score(lowered(options.data), lowered(options.work / system)) for system in systems
    }
    first = systems[0]
    rows = [
        (
            SYSTEMS[system],
            f"{scores[system].wer:.2f}",
            "" if system == first else govor.compare(scores[first], scores[system]),
            f"{cost.cpu:.0f}",
            f"{cost.megabytes:.0f}",
        )
        for system, cost in costs.items()
    ]
    print(markdown_table(["system", "WER, %", "change", "CPU, s", "peak MB"], rows))


if __name__ == "__main__":
    main()
