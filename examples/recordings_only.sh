#!/usr/bin/env bash
# recordings_only.sh LANG TEXT DATA OUT: from transcribed recordings and plain text to a recogniser.
# DATA holds train and test, each with a Kaldi `text` file. TEXT must not hold the test sentences.
set -euo pipefail
lang=$1 text=$2 data=$3 out=$4
mkdir -p "$out"

cut -d' ' -f2- "$data/train/text" > "$out/transcripts.txt"
cat "$text" "$out/transcripts.txt" > "$out/words.txt"
govor lexicon build "$out/words.txt" --lang "$lang" -o "$out/lexicon.txt"
govor lm build "$text" "$out/transcripts.txt" --lang "$lang" --lexicon "$out/lexicon.txt" --spell-numbers \
  -o "$out/lm.arpa"

govor train "$data/train" --lexicon "$out/lexicon.txt" -o "$out/model"
govor decode "$out/model" "$data/test" --lexicon "$out/model/lexiconp.txt" --lm "$out/lm.arpa" -o "$out/test"
govor score "$data/test/text" "$out/test/text"
