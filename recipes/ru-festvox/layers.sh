#!/usr/bin/env bash
# MFCCs against a network's inner layers, on all the training speech and on ten minutes.
#   layers.sh SPEECH WORK [NETWORK]
# Run it after run.sh has got through stage 4 in the same WORK. The tables end up in WORK/layers.md.
source "$(dirname "$0")/../steps.sh"
(($# == 2 || $# == 3)) || { echo "usage: $0 SPEECH WORK [NETWORK]" >&2; exit 2; }
data=$1 work=$2 network=${3:-openai/whisper-tiny}
common=(--lexicon "$work/lexiconp.txt" --jobs "$jobs")

# test_model MODEL: with the LM off, and a beam that is wide enough for one clear voice.
test_model() {
  evaluate "$1-results" "$1" "$data/dev" "$data/test" --lexicon "$1/lexiconp.txt" --lm "$work/lm/uniform.arpa" --beam 16
}

if stage 1 "ten minutes"; then
  python "$(dirname "$0")/../subset.py" "$data/train" 10 "$work/train-10"
  time tolerant govor train "$work/train-10" "${common[@]}" -o "$work/model-10"
  time tolerant govor train "$work/train-10" "${common[@]}" --features "$network" -o "$work/layers-10"
  test_model "$work/model-10"
  test_model "$work/layers-10"
fi

if stage 2 "all the speech"; then
  time tolerant govor train "$data/train" "${common[@]}" --features "$network" -o "$work/layers"
  test_model "$work/model"
  test_model "$work/layers"
fi

if stage 3 "tables"; then
  for amount in -10 ""; do
    table "$data/test/text" "MFCCs=$work/model$amount-results/test/text" "layers=$work/layers$amount-results/test/text"
    echo
  done | tee "$work/layers.md"
fi
