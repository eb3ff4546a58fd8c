#!/usr/bin/env bash
# `govor learn` on a frozen model, against decoding with the canonical forms alone.
#   run.sh MODEL SPEECH LM LEXICON LANG WORK
# SPEECH holds the data directories train, dev and test. BEAM sets the beam. The table ends up in WORK/tables.md.
source "$(dirname "$0")/../steps.sh"
(($# == 6)) || { echo "usage: $0 MODEL SPEECH LM LEXICON LANG WORK" >&2; exit 2; }
model=$1 speech=$2 lm=$3 lexicon=$4 lang=$5 work=$6

if stage 1 "learn, choose on dev, and decode"; then
  learn_and_test "$work/learnt" "$model" "$speech" "$lm" "$lexicon" --lang "$lang"
fi

if stage 2 "canonical forms"; then
  evaluate "$work/base" "$model" "$speech/dev" "$speech/test" --lm "$lm" --lexicon "$lexicon" --mode base \
    ${BEAM:+--beam "$BEAM"}
fi

if stage 3 "table"; then
  table "$speech/test/text" "base=$work/base/test/text" "learnt=$work/learnt/test/text" | tee "$work/tables.md"
fi
