#!/usr/bin/env bash
# kaldi_model.sh MODEL LEXICON LM DATA OUT: learn pronunciations for a Kaldi model, and measure the gain.
# DATA holds the data directories train, dev and test.
set -euo pipefail
model=$1 lexicon=$2 lm=$3 data=$4 out=$5

govor tune "$model" "$data/dev" --lexicon "$lexicon" --lm "$lm" --mode max -o "$out/tuned"
govor decode "$model" "$data/test" --lexicon "$lexicon" --lm "$lm" \
  --weights "$out/tuned/weights.toml" -o "$out/before"

govor learn "$model" "$data/train" --lexicon "$lexicon" --dev "$data/dev" --lm "$lm" -o "$out/learnt"
govor decode "$model" "$data/test" --lexicon "$out/learnt/lexiconp.txt" --lm "$lm" \
  --weights "$out/learnt/weights.toml" -o "$out/after"

govor score "$data/test/text" "$out/after/text" --against "$out/before/text"
