"""hugging_face.py LM AUDIO...: transcribe with a Hugging Face model. Needs `pip install ".[hf]"`."""

import sys

import govor

transcripts = govor.decode("facebook/wav2vec2-base-960h", sys.argv[2:], lm=sys.argv[1])
for name, words in transcripts.text.items():
    print(name, *words)
