"""cut_clips.py MODEL DATA LEXICON OUT: each spoken digit of DATA as an 8 kHz clip, cut at its aligned edges.

OUT/named is a data directory with speakers, and OUT/anonymous the same without. OUT also gets the digits'
lexicon and a uniform LM, which allows any number of words in a clip.
"""

import math
import sys
from pathlib import Path

import soundfile

from govor.corpus.audio import load_audio
from govor.corpus.corpus import read_corpus
from govor.files.atomic import write_lines
from govor.lexicon.formats import read_lexicon, write_lexicon
from govor.pipeline.align import align

DIGITS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
RATE = 8000

model, data, lexicon, out = map(Path, sys.argv[1:])
corpus = read_corpus(data)
corpus = corpus.subset(each.id for each in corpus if set(each.words) & set(DIGITS))
aligned = align(model, corpus, lexicon=lexicon)
step = round(aligned.frame_shift * RATE)
(out / "audio").mkdir(parents=True, exist_ok=True)
clips = {}
for utterance in corpus.subset(aligned.words):
    samples = load_audio(utterance, RATE)
    for word, start, end, _ in aligned.words[utterance.id]:
        if word in DIGITS:
            key = f"{utterance.id}-{start:04}"
            soundfile.write(out / "audio" / f"{key}.wav", samples[start * step : end * step], RATE)
            clips[key] = word, utterance.speaker

for folder in out / "named", out / "anonymous":
    write_lines(folder / "wav.scp", (f"{key} ../audio/{key}.wav" for key in clips))
    write_lines(folder / "text", (f"{key} {word}" for key, (word, _) in clips.items()))
write_lines(out / "named/utt2spk", (f"{key} {speaker}" for key, (_, speaker) in clips.items()))
write_lexicon(read_lexicon(lexicon).subset(DIGITS), out / "lexicon.txt", "plain")
unigrams = ["-99 <s>", *(f"{-math.log10(len(DIGITS) + 1):.4f} {word}" for word in ("</s>", *DIGITS))]
write_lines(
    out / "lm.arpa", ["\\data\\", f"ngram 1={len(unigrams)}", "", "\\1-grams:", *unigrams, "", "\\end\\"]
)
