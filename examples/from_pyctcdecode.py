"""from_pyctcdecode.py LM LABELS.json LOGITS.npy: pyctcdecode's usual lines, with only the import changed."""

import json
import sys
from pathlib import Path

import numpy as np

from govor.pyctcdecode import build_ctcdecoder

labels = json.loads(Path(sys.argv[2]).read_text(encoding="utf-8"))
decoder = build_ctcdecoder(labels, kenlm_model_path=sys.argv[1], alpha=0.5, beta=1.0)
print(decoder.decode(np.load(sys.argv[3])))
