#!/usr/bin/env bash
# A Kaldi chain model of Russian VoxForge, frozen: govor's defaults, the four modes, and a better LM.
#   run.sh CHAIN KALDI SPEECH BEST_LM WORK
# The inputs are not public. CHAIN holds model/, an nnet3 experiment folder with ivector_extractor/, and Kaldi's own
# transcripts in expected/test-kaldi.txt; any chain model from Kaldi's recipes will do. KALDI holds the lexicon/ and the
# bigram.arpa.gz that Kaldi decoded with. SPEECH holds the data directories dev and test. BEST_LM is lm/classes.lm, from
# `LAST=0 ../ru-lm/run.sh DATA WORK`, then the same with `STAGE=2 LAST=2` and the model `classes`.
source "$(dirname "$0")/../steps.sh"
(($# == 5)) || { echo "usage: $0 CHAIN KALDI SPEECH BEST_LM WORK" >&2; exit 2; }
chain=$1 kaldi=$2 speech=$3 best_lm=$4 work=$5
model=$chain/model lexiconp=$kaldi/lexicon/lexiconp.txt bigram=$kaldi/bigram.arpa.gz

if stage 1 "the defaults"; then
  tolerant govor decode "$model" "$speech/test" --lexicon "$lexiconp" --lm "$bigram" --jobs "$jobs" -o "$work/defaults"
fi

if stage 2 "the four modes"; then
  evaluate_modes "$work/modes" "$model" "$speech/dev" "$speech/test" "$bigram" "$kaldi/lexicon/lexicon.txt" "$lexiconp"
fi

if stage 3 "the best LM"; then
  evaluate "$work/best-lm" "$model" "$speech/dev" "$speech/test" --lexicon "$lexiconp" --lm "$best_lm"
fi

if stage 4 "tables"; then
  {
    table "$speech/test/text" "Kaldi=$chain/expected/test-kaldi.txt" "govor, defaults=$work/defaults/text" \
      "govor, best LM=$work/best-lm/test/text"
    echo
    modes_table "$work/modes" "$speech/test"
  } | tee "$work/tables.md"
fi
