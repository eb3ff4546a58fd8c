#!/usr/bin/env bash
# Trains a small transducer, and compares govor's search with sherpa-onnx's on it.
#   run.sh SPEECH TEXT WORK
# SPEECH holds speechocean762's data directories train, dev and test; TEXT is English prose.
source "$(dirname "$0")/../steps.sh"
(($# == 3)) || { echo "usage: $0 SPEECH TEXT WORK" >&2; exit 2; }
speech=$1 text=$2 work=$3 here=$(dirname "$0") model=$3/model test=$1/test
mkdir -p "$work"

if stage 1 "the transducer"; then python "$here/train.py" "$speech" "$model"; fi

if stage 2 "a trigram without the dev and test prompts, and a glossary"; then
  sentences "$speech"/{dev,test} > "$work/held-out.txt"
  govor lm build "$text" --lang en --spell-numbers --exclude "$work/held-out.txt" --vocab-size 40000 \
    --cutoffs 1,2 -o "$work/lm.lm"
  python "$here/glossary.py" "$test" "$speech/train" "$work/lm.lm" > "$work/glossary.txt"
fi

if stage 3 "sherpa-onnx, with as many hypotheses as govor"; then
  python "$here/peer.py" "$model" "$test" > "$work/peer-beam.txt"
  python "$here/peer.py" "$model" "$test" --paths 32 --hotwords "$work/glossary.txt" > "$work/peer-hotwords.txt"
fi

if stage 4 "govor, on its defaults"; then
  decode() { tolerant govor decode "$model" "$test" --jobs "$jobs" -o "$work/$1" "${@:2}"; }
  decode greedy
  decode lm --lm "$work/lm.lm"
  decode glossary --hotwords "$work/glossary.txt"
  decode both --lm "$work/lm.lm" --hotwords "$work/glossary.txt"
fi

if stage 5 "tables"; then
  table "$test/text" "sherpa-onnx, beam=$work/peer-beam.txt" "govor, greedy=$work/greedy/text" \
    "govor, LM=$work/lm/text" | tee "$work/table.md"
  for system in glossary both; do
    govor score "$test/text" "$work/$system/text" --hotwords "$work/glossary.txt" --against "$work/peer-hotwords.txt" |
      grep -E '^(%|Baseline|Change|\| all)'
  done
fi
