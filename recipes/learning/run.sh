#!/usr/bin/env bash
# `govor learn` on a frozen model, against the given lexicon, and against state variants made with no recordings.
#   run.sh MODEL SPEECH LM LEXICON LANG WORK
# SPEECH holds the data directories train, dev and test. BEAM sets the beam. The table ends up in WORK/tables.md.
source "$(dirname "$0")/../steps.sh"
(($# == 6)) || { echo "usage: $0 MODEL SPEECH LM LEXICON LANG WORK" >&2; exit 2; }
model=$1 speech=$2 lm=$3 lexicon=$4 lang=$5 work=$6

if stage 1 "learn, choose on dev, and decode"; then
  learn_and_test "$work/learnt" "$model" "$speech" "$lm" "$lexicon" --lang "$lang"
fi

if stage 2 "the given lexicon, and the control"; then
  govor states "$model" --lexicon "$lexicon" --jobs "$jobs" -o "$work/states"
  options=("$model" "$speech/dev" "$speech/test" --lm "$lm" ${BEAM:+--beam "$BEAM"})
  evaluate "$work/given" "${options[@]}" --lexicon "$lexicon"
  evaluate "$work/control" "${options[@]}" --lexicon "$work/states/lexiconp.txt"
fi

if stage 3 "tables"; then
  systems=("given=$work/given/test/text" "control=$work/control/test/text" "learnt=$work/learnt/test/text")
  for first in 0 1; do table "$speech/test/text" "${systems[@]:first}" && echo; done | tee "$work/tables.md"
fi
