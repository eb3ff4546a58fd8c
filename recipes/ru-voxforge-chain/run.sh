#!/usr/bin/env bash
# A Kaldi chain model of Russian VoxForge: govor's defaults, the four modes, a better LM, `learn`, and fine-tuning.
#   run.sh CHAIN KALDI SPEECH BEST_LM WORK
# The inputs are not public. CHAIN holds model/, an nnet3 experiment folder with ivector_extractor/, and Kaldi's own
# transcripts in expected/test-kaldi.txt; any chain model from Kaldi's recipes will do. KALDI holds the lexicon/ and the
# bigram.arpa.gz that Kaldi decoded with. SPEECH holds the data directories train, dev and test. BEST_LM is
# lm/classes.lm, from `LAST=0 ../ru-lm/run.sh DATA WORK`, then the same with `STAGE=2 LAST=2` and the model `classes`.
source "$(dirname "$0")/../steps.sh"
(($# == 5)) || { echo "usage: $0 CHAIN KALDI SPEECH BEST_LM WORK" >&2; exit 2; }
chain=$1 kaldi=$2 speech=$3 best_lm=$4 work=$5
model=$chain/model lexiconp=$kaldi/lexicon/lexiconp.txt bigram=$kaldi/bigram.arpa.gz

if stage 1 "the defaults"; then
  tolerant govor decode "$model" "$speech/test" --lexicon "$lexiconp" --lm "$bigram" --jobs "$jobs" -o "$work/defaults"
fi

if stage 2 "the four modes, at the default weights"; then
  for mode in "${modes[@]}"; do
    case $mode in base | plain) lexicon=$kaldi/lexicon/lexicon.txt ;; *) lexicon=$lexiconp ;; esac
    tolerant govor decode "$model" "$speech/test" --lexicon "$lexicon" --lm "$bigram" --mode "$mode" --jobs "$jobs" \
      -o "$work/modes/$mode/test"
  done
fi

if stage 3 "the best LM"; then
  evaluate "$work/best-lm" "$model" "$speech/dev" "$speech/test" --lexicon "$lexiconp" --lm "$best_lm"
fi

if stage 4 "learn a lexicon on the model's own training speech"; then
  learn_and_test "$work/learnt" "$model" "$speech" "$bigram" "$lexiconp" --lang ru
fi

# fine_tune NAME DATA: then decodes test at the default weights.
fine_tune() {
  local common=(--lexicon "$lexiconp" --lm "$bigram" --jobs "$jobs")
  time tolerant govor learn "$model" "$2" --update-model "${common[@]}" -o "$work/$1"
  tolerant govor decode "$work/$1/model" "$speech/test" "${common[@]}" -o "$work/$1/test"
}

# untranscribed PART: a copy of that data directory without its text. Prints where it is.
untranscribed() {
  mkdir -p "$work/data/$1"
  find "$(realpath "$speech/$1")" -mindepth 1 -maxdepth 1 ! -name text -exec ln -sf {} "$work/data/$1" \;
  echo "$work/data/$1"
}

if stage 5 "fine-tune on dev's recordings, without transcripts"; then fine_tune dev-audio "$(untranscribed dev)"; fi
if stage 6 "fine-tune on dev, with transcripts"; then fine_tune dev-text "$speech/dev"; fi
if stage 7 "fine-tune on test's recordings, without transcripts"; then fine_tune test-audio "$(untranscribed test)"; fi

if stage 8 "tables"; then
  systems=("govor, defaults=$work/defaults/text" "govor, best LM=$work/best-lm/test/text")
  for name in learnt dev-audio dev-text test-audio; do systems+=("$name=$work/$name/test/text"); done
  {
    table "$speech/test/text" "Kaldi=$chain/expected/test-kaldi.txt" "${systems[@]}"
    echo
    table "$speech/test/text" "${systems[@]}"
    echo
    modes_table "$work/modes" "$speech/test"
  } | tee "$work/tables.md"
fi
