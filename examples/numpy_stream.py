"""numpy_stream.py LM LABELS.json LOGITS.npy: decode an array as it arrives, with times and confidences."""

import json
import sys
from pathlib import Path

import numpy as np

import govor

model = govor.CtcModel(json.loads(Path(sys.argv[2]).read_text(encoding="utf-8")), frame_shift=0.02)
stream = govor.Recognizer(model, lm=sys.argv[1]).stream(pause=0.6)
logits, phrases = np.load(sys.argv[3]), []
for first in range(0, len(logits), 10):
    phrases += stream.feed(logits[first : first + 10])
    print("...", stream.partial(), file=sys.stderr)
for phrase in phrases + stream.end():
    for word in phrase.words:
        print(f"{word.start:.2f} {word.end:.2f} {word.word} {word.confidence:.2f}")
