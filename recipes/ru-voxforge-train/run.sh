#!/usr/bin/env bash
# Trains on VoxForge's Russian from nothing but features and transcripts.
#   run.sh SPEECH LEXICON LM WORK
# SPEECH holds the data directories train, dev and test, and is not fetched. Ours was made from the NSU AI team's
# copy of the corpus, github.com/nsu-ai-team/voxforge_ru_sphinx_experiments: its Sphinx MFCCs became Kaldi
# archives, and ten speakers and their sentences were kept out of train. That split is not public, so your figures
# will differ. LEXICON must cover the transcripts, and LM is any Russian LM: `govor lexicon build` and
# `govor lm build` make them. The tables end up in WORK/tables.md.
source "$(dirname "$0")/../steps.sh"
(($# == 4)) || { echo "usage: $0 SPEECH LEXICON LM WORK" >&2; exit 2; }
speech=$1 lexicon=$2 lm=$3 work=$4

# build NAME LEXICON: trains into WORK/NAME/model.
build() {
  time tolerant govor train "$speech/train" --lexicon "$2" --jobs "$jobs" -o "$work/$1/model"
}

# measure NAME: tunes and tests that model with the probabilities that it learnt.
measure() {
  evaluate "$work/$1" "$work/$1/model" "$speech/dev" "$speech/test" \
    --lexicon "$work/$1/model/lexiconp.txt" --lm "$lm" --mode max
}

if stage 1 "train with the given lexicon"; then build given "$lexicon"; fi
if stage 2 "tune and test it"; then measure given; fi

if stage 3 "the loop without re-estimation, on the model as it stood before the loop"; then
  initial=$work/given/model/initial
  tolerant govor learn --published "$initial" "$speech/train" --lexicon "$lexicon" --jobs "$jobs" -o "$work/frozen"
  tolerant govor decode "$initial" "$speech/test" --lexicon "$work/frozen/lexiconp.txt" --lm "$lm" \
    --weights "$work/given/dev/weights.toml" --jobs "$jobs" -o "$work/frozen/test"
fi

if stage 4 "train with govor's own lexicon for the same words"; then
  mkdir -p "$work/own"
  awk '{ print $1 }' "$lexicon" | uniq > "$work/own/words.txt"
  govor lexicon build "$work/own/words.txt" --lang ru -o "$work/own/lexicon.txt"
  build own "$work/own/lexicon.txt"
fi
if stage 5 "tune and test that model"; then measure own; fi

if stage 6 "tables"; then
  {
    table "$speech/test/text" "given=$work/given/test/text" "frozen=$work/frozen/test/text" \
      "own=$work/own/test/text"
    tail -n +1 "$work"/{given/model,frozen,own/model}/rounds.tsv "$work"/{given,own}/dev/weights.toml
  } | tee "$work/tables.md"
fi
