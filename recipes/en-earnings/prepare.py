"""Cut the sentences of one call out of Earnings-22: the call that names $COMPANY (TeamViewer) most often."""

import csv
import os
import sys
from collections.abc import Iterator
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import soundfile
from sources import fetch, run, write_part

from govor import GovorError, Utterance
from govor.corpus.audio import load_audio
from govor.kaldi.locations import Location
from govor.lexicon.matching import normalised

REFERENCES, RATE, MARGIN_SECONDS = "transcripts/force_aligned_nlp_references", 16_000, 0.1


def timed_sentences(reference: Path) -> Iterator[list[dict[str, str]]]:
    """A sentence is left out if its first or last word has no time."""
    sentence = []
    with reference.open(encoding="utf-8", newline="") as file:
        for word in csv.DictReader(file, delimiter="|", quoting=csv.QUOTE_NONE):
            sentence.append(word)
            if word["punctuation"] in (".", "?", "!"):
                if sentence[0]["ts"] and word["endTs"]:
                    yield sentence
                sentence = []


def prepare(source: str | None, out: Path) -> None:
    if not source:
        raise GovorError(
            "Earnings-22 cannot be fetched: clone revdotcom/speech-datasets with Git LFS, and give that"
        )
    root, company = (
        fetch([source], out, f"earnings22/{REFERENCES}") / "earnings22",
        os.environ.get("COMPANY", "TeamViewer"),
    )
    mentions = {
        file: file.read_text("utf-8").count(f"\n{company}|") for file in (root / REFERENCES).glob("*.nlp")
    }
    if not any(mentions.values()):
        raise GovorError(f"no call in {root / REFERENCES} names {company}")
    reference = max(mentions, key=mentions.get)
    call = reference.name.removesuffix(".aligned.nlp")
    samples = load_audio(Utterance(call, call, audio=Location(root / "media" / f"{call}.mp3")), RATE)
    (out / "audio").mkdir(parents=True, exist_ok=True)
    utterances = []
    for number, words in enumerate(timed_sentences(reference)):
        start, end = float(words[0]["ts"]) - MARGIN_SECONDS, float(words[-1]["endTs"]) + MARGIN_SECONDS
        clip = out / "audio" / f"{call}-{number:04}.flac"
        soundfile.write(clip, samples[max(0, int(start * RATE)) : int(end * RATE)], RATE)
        text = tuple(normalised([word["token"] for word in words]))
        utterances.append(Utterance(clip.stem, words[0]["speaker"], text, audio=Location(clip)))
    write_part(out / "test", utterances)


if __name__ == "__main__":
    run(prepare, __doc__)
