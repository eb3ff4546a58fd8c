"""Whisper in govor against faster-whisper: errors, time, and what each makes of a long recording with gaps.

whisper.md gives the commands. Both run as whole commands: on defaults, one thread and 8-bit weights.
"""

import argparse
import itertools
import json
import subprocess
import sys
from collections import defaultdict
from importlib.metadata import version
from pathlib import Path

import numpy as np
from whole_command import Cost, measured, timed

RATE = 16_000
ROOT = Path(__file__).resolve().parents[1]
WARM_UP = ROOT / "examples/talk.opus"
"""It is decoded first, so that what govor makes once from a model or an LM is not timed."""


def peer(model: str, data: Path, out: Path, lang: str, hotwords: Path | None) -> None:
    """faster-whisper. ``model`` is a folder from ct2-transformers-converter."""
    from faster_whisper import WhisperModel

    whisper = WhisperModel(model, compute_type="int8", cpu_threads=1)
    prompt = " ".join(hotwords.read_text().split()) if hotwords else None
    out.mkdir(parents=True, exist_ok=True)
    with (out / "text").open("w") as text, (out / "segments.json").open("w") as times:
        for key, file in map(str.split, (data / "wav.scp").read_text().splitlines()):
            segments = list(whisper.transcribe(str(data / file), language=lang, hotwords=prompt)[0])
            print(key, *(segment.text.strip() for segment in segments), file=text, flush=True)
            print(
                json.dumps([(segment.start, segment.end, segment.text) for segment in segments]), file=times
            )


def compare(model: str, data: Path, out: Path, lang: str, lm: Path | None, hotwords: Path | None) -> None:
    """Prints one table. A peer whose results are in ``out`` is not run again."""
    with_glossary = ["--hotwords", hotwords] if hotwords else []

    def run_peer(folder: Path, *options: object) -> Cost:
        if not (record := folder / "cost.json").exists():
            convert(model, converted := out / "converted")
            cost = measured(
                sys.executable, __file__, "peer", converted, data, folder, "--lang", lang, *options
            )
            record.write_text(json.dumps(cost))
        return Cost(*json.loads(record.read_text()))

    def run_govor(folder: Path, *options: object) -> Cost:
        timed("decode", model, WARM_UP, "--lang", lang, "-o", out / "warm-up", *options, statuses=(0,))
        return timed("decode", model, data, "--lang", lang, "-o", folder, *options)

    systems = [(f"faster-whisper {version('faster-whisper')}", "faster-whisper", run_peer, [])]
    if hotwords:
        systems.append(
            ("with the glossary as its hotwords", "faster-whisper-glossary", run_peer, with_glossary)
        )
    systems.append(("govor alone", "govor", run_govor, []))
    if lm:
        systems.append(("govor with the LM", "govor-lm", run_govor, ["--lm", lm]))
    if hotwords:
        systems.append(("govor with the glossary", "govor-glossary", run_govor, with_glossary))
    costs = [run(out / folder, *options) for _, folder, run, options in systems]
    table(
        data,
        *(f"{title}={out / folder}" for title, folder, _, _ in systems),
        *with_glossary,
        *("--column", "CPU, s", *(f"{cost.cpu:.0f}" for cost in costs)),
        *("--column", "peak MB", *(f"{cost.megabytes:.0f}" for cost in costs)),
    )


def convert(model: str, folder: Path) -> None:
    """For faster-whisper."""
    if not (folder / "model.bin").exists():
        converter = sys.executable, "-m", "ctranslate2.converters.transformers", "--force", "--model", model
        files = "--copy_files", "tokenizer.json", "preprocessor_config.json"
        measured(*converter, "--output_dir", folder, *files, stdout=sys.stderr)


def without_sound_alikes(model: str, data: Path, out: Path, lang: str, lm: Path) -> None:
    """For the ablation. ``out`` is that of ``compare``."""
    import govor
    from govor.search.sound_alikes import SoundAlikes

    SoundAlikes.edits = lambda *_: []
    govor.decode(model, data, lang=lang, lm=lm).write(out / "govor-lm-alone")
    table(data, f"with them={out / 'govor-lm'}", f"without={out / 'govor-lm-alone'}")


def table(reference: Path, *arguments: object) -> None:
    script = ROOT / "recipes/table.py"
    subprocess.run([sys.executable, script, reference, *arguments, "--normalise"], check=True)


def gap(kind: int, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """In turn: silence, hiss, rumble, a tone, a busy signal, and a tune of plucked chords."""
    time = np.arange(int(seconds * RATE)) / RATE
    noise, pitch = rng.standard_normal(len(time)), rng.uniform(200, 1200)
    notes = 220 * 2 ** (rng.integers(0, 24, int(seconds * 4) + 1) / 12)[(time * 4).astype(int)]
    chords = sum(np.sin(2 * np.pi * ratio * notes * time) / ratio for ratio in (1, 1.25, 1.5, 2, 3, 4))
    sounds = (
        0 * time,
        noise,
        np.convolve(noise, np.exp(-np.arange(200) / 30), "same") / 4,
        np.sin(2 * np.pi * pitch * time),
        np.sin(2 * np.pi * 425 * time) * (time % 0.7 < 0.35),
        chords * np.exp(-10 * (time % 0.25)),
    )
    return rng.uniform(0.005, 0.08) * sounds[kind % len(sounds)]


def join(data: list[Path], out: Path, minutes: float) -> None:
    """The clips, again if need be, with gaps of 0.5 to 6 seconds. ``clips.json`` says where each lies."""
    import soundfile

    from govor import read_corpus
    from govor.corpus.audio import load_audio

    out.mkdir(parents=True, exist_ok=True)
    rng, clips = np.random.default_rng(0), []
    with soundfile.SoundFile(out / "joined.wav", "w", RATE, 1) as sound:
        for clip in itertools.cycle(clip for folder in data for clip in read_corpus(folder)):
            if (start := sound.frames / RATE) > 60 * minutes:
                break
            sound.write(load_audio(clip, RATE))
            clips.append((clip.id, start, sound.frames / RATE, " ".join(clip.words)))
            sound.write(gap(len(clips), rng.uniform(0.5, 6), rng))
    (out / "wav.scp").write_text("joined joined.wav\n")
    (out / "text").write_text(" ".join(["joined", *(text for *_, text in clips)]) + "\n")
    (out / "clips.json").write_text(json.dumps(clips))


def ctm_words(files: list[Path]) -> dict[str, list[tuple[float, float, str]]]:
    words = defaultdict(list)
    for line in (line for file in files for line in file.read_text().splitlines()):
        key, _, start, length, word = line.split()[:5]
        if word := "".join(filter(str.isalnum, word.lower())):
            words[key].append((float(start), float(start) + float(length), word))
    return words


def gaps_and_times(joined: Path, out: Path, decoded_clips: list[Path], aligned: list[Path]) -> None:
    """``out`` is that of ``compare``. The others hold govor's results on the clips, and their alignment."""
    from rapidfuzz.distance import Levenshtein

    from govor.scoring.report import markdown_table

    clips = json.loads((joined / "clips.json").read_text())

    def in_a_gap(start: float, end: float) -> bool:
        return not any(start < last and first < end for _, first, last, _ in clips)

    found = ctm_words([out / "govor/words.ctm"])["joined"]
    rows = [["govor's words in gaps", sum(in_a_gap(*word[:2]) for word in found)]]
    if (segments := out / "faster-whisper/segments.json").exists():
        lost = [text for start, end, text in json.loads(segments.read_text()) if in_a_gap(start, end)]
        rows.append(["faster-whisper's words in segments that lie in gaps", len(" ".join(lost).split())])

    alignment = ctm_words([folder / "words.ctm" for folder in aligned])
    true = [(first + start, word) for key, first, _, _ in clips for start, _, word in alignment[key]]
    blocks = Levenshtein.opcodes(
        [word for _, word in true], [word for *_, word in found]
    ).as_matching_blocks()
    errors = np.array([found[b + n][0] - true[a + n][0] for a, b, size in blocks for n in range(size)])
    rows.append(["right words that start within 200 ms, %", f"{100 * np.mean(abs(errors) <= 0.2):.1f}"])
    print(markdown_table(["in the hour", "found"], rows), end="\n\n", flush=True)

    lines = (line for folder in decoded_clips for line in (folder / "text").read_text().splitlines())
    texts = {key: words for key, *words in map(str.split, lines)}
    (out / "clips.txt").write_text(
        " ".join(["joined", *(word for key, *_ in clips for word in texts[key])]) + "\n"
    )
    table(joined, f"govor, clip by clip={out / 'clips.txt'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)

    def command(function, *positional: str) -> argparse.ArgumentParser:
        own = commands.add_parser(function.__name__.replace("_", "-"), help=function.__doc__)
        own.set_defaults(function=function)
        for name in positional:
            own.add_argument(name, type=str if "model" in name else Path)
        return own

    comparing = command(compare, "model", "data", "out")
    comparing.add_argument("--lm", type=Path)
    for own in comparing, command(peer, "model", "data", "out"):
        own.add_argument("--lang", required=True)
        own.add_argument("--hotwords", type=Path)
    ablating = command(without_sound_alikes, "model", "data", "out")
    ablating.add_argument("--lang", required=True)
    ablating.add_argument("--lm", type=Path, required=True)
    joining = command(join, "out")
    joining.add_argument("data", nargs="+", type=Path)
    joining.add_argument("--minutes", type=float, default=60)
    checking = command(gaps_and_times, "joined", "out")
    for name in "--decoded-clips", "--aligned":
        checking.add_argument(name, nargs="+", type=Path, required=True)
    arguments = vars(parser.parse_args())
    arguments.pop("function")(**arguments)


if __name__ == "__main__":
    main()
