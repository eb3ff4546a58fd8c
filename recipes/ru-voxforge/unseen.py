"""unseen.py SPEECH BASELINE HYP: errors on the test words that train has, and on those that it lacks."""

import sys
from pathlib import Path

import govor
from govor.scoring.edits import align_words
from govor.scoring.report import markdown_table
from govor.scoring.transcripts import read_transcripts

speech = Path(sys.argv[1])
seen = {word for words in read_transcripts(speech / "train/text").values() for word in words}
reference = read_transcripts(speech / "test/text")


def misses(hypotheses, wanted):
    """A score over the reference words whose being in train is `wanted`. Insertions belong to neither."""
    said, heard = {}, {}
    for key, words in reference.items():
        pairs = [
            (r, h) for r, h in align_words(words, hypotheses.get(key, ())) if r and (r in seen) == wanted
        ]
        said[key] = [f"{place}" for place in range(len(pairs))]
        heard[key] = [f"{place}" if r == h else "missed" for place, (r, h) in enumerate(pairs)]
    return govor.score(said, heard)


rows = []
for name, wanted in ("said in train", True), ("not said in train", False):
    before, after = (misses(read_transcripts(path), wanted) for path in sys.argv[2:])
    rows.append((name, before.words, f"{before.wer:.2f}", f"{after.wer:.2f}", govor.compare(before, after)))
print(
    markdown_table(
        ["test words", "tokens", "missed by Kaldi, %", "by govor, %", "change [95 % interval]"], rows
    )
)
