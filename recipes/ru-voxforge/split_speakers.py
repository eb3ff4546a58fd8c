"""split_speakers.py SPEECH OUT: dev for every second speaker, with no text, and test in those two halves."""

import sys
from pathlib import Path

import govor

speech, out = (Path(argument).resolve() for argument in sys.argv[1:])
heard = set(sorted(govor.read_corpus(speech / "dev").by_speaker())[::2])

for name, part, is_heard in (
    ("untranscribed", "dev", True),
    ("heard", "test", True),
    ("unheard", "test", False),
):
    (out / name).mkdir(parents=True, exist_ok=True)
    keys = {each.id for each in govor.read_corpus(speech / part) if (each.speaker in heard) == is_heard}
    for file in ("feats.scp", "utt2spk", "text") if part == "test" else ("feats.scp", "utt2spk"):
        rows = (line.split(maxsplit=1) for line in (speech / part / file).read_text().splitlines())
        if file == "feats.scp":  # its paths may be relative
            rows = ((key, speech / part / path) for key, path in rows)
        (out / name / file).write_text("".join(f"{key} {rest}\n" for key, rest in rows if key in keys))
