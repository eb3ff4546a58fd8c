#!/usr/bin/env bash
# CMU's an4: a model of our own, the four modes with the LM off, trimmed clips, and Kaldi's models from audio.
#   run.sh SPEECH [KALDI] WORK
# The corpus is fetched into SPEECH, unless that holds train, test, lexicon.txt and uniform.arpa already.
# KALDI is not public, and only the comparison with Kaldi needs it. To make it, train mono-text, tri-deltas and
# tri-sat on SPEECH/train with Kaldi's steps/train_{mono,deltas,sat}.sh, and put those folders in it beside the
# mfcc.conf, lexicon.txt and uniform.arpa that you used, and Kaldi's own transcripts of the test set as
# expected/test-{mono,tri-deltas,tri-sat}.txt. The tables end up in WORK/tables.md.
here=$(dirname "$0")
source "$here/../steps.sh"
(($# == 2 || $# == 3)) || { echo "usage: $0 SPEECH [KALDI] WORK" >&2; exit 2; }
speech=$1 kaldi=${3:+$2} work=${3:-$2}
lexicon=${kaldi:-$speech}/lexicon.txt lm=${kaldi:-$speech}/uniform.arpa

if stage 0 "fetch the corpus"; then fetch_corpus "$speech"; fi

if [[ $kaldi ]] && stage 1 "Kaldi's models, at Kaldi's weights"; then
  while read -r name weight penalty; do
    tolerant govor decode "$kaldi/$name" "$speech/test" --lexicon "$lexicon" --lm "$lm" --mode plain \
      --lm-weight "$weight" --word-penalty "$penalty" --jobs "$jobs" -o "$work/kaldi/$name"
  done <<< $'mono-text 18 -2.5\ntri-deltas 15 0\ntri-sat 18 -0.5'
fi

if stage 2 "choose weights: train without every fifth speaker, and tune each mode on those"; then
  python "$here/hold_out.py" "$speech/train" "$work/data/fit" "$work/data/dev"
  tolerant govor train "$work/data/fit" --lexicon "$lexicon" --jobs "$jobs" -o "$work/fit"
  for mode in "${modes[@]}"; do
    case $mode in base | plain) words=$lexicon ;; *) words=$work/fit/lexiconp.txt ;; esac
    tolerant govor tune "$work/fit" "$work/data/dev" --lexicon "$words" --lm "$lm" --mode "$mode" \
      --jobs "$jobs" -o "$work/$mode/dev"
  done
fi

if stage 3 "train on all the speakers, and test each mode"; then
  time tolerant govor train "$speech/train" --lexicon "$lexicon" --jobs "$jobs" -o "$work/model"
  for mode in "${modes[@]}"; do
    case $mode in base | plain) words=$lexicon ;; *) words=$work/model/lexiconp.txt ;; esac
    tolerant govor decode "$work/model" "$speech/test" --lexicon "$words" --lm "$lm" \
      --weights "$work/$mode/dev/weights.toml" --jobs "$jobs" -o "$work/$mode/test"
  done
fi

if stage 4 "cut the spoken digits out, as 8 kHz clips"; then
  for part in train test; do
    python "$here/cut_clips.py" "$work/model" "$speech/$part" "$lexicon" "$work/clips/$part"
  done
fi

if stage 5 "train on the clips and decode them, on defaults alone"; then
  clips=$work/clips
  for trained in named anonymous; do
    tolerant govor train "$clips/train/$trained" --lexicon "$clips/train/lexicon.txt" -o "$clips/$trained"
    for tested in named anonymous; do
      tolerant govor decode "$clips/$trained" "$clips/test/$tested" --lexicon "$clips/$trained/lexiconp.txt" \
        --lm "$clips/train/lm.arpa" -o "$clips/$trained/$tested"
    done
  done
fi

if stage 6 "tables"; then
  {
    for name in ${kaldi:+mono-text tri-deltas tri-sat}; do
      table "$speech/test/text" "Kaldi=$kaldi/expected/test-${name%-text}.txt" "$name=$work/kaldi/$name/text"
    done
    modes_table "$work" "$speech/test"
    systems=()
    for pair in {named,anonymous}/{named,anonymous}; do systems+=("$pair=$work/clips/$pair/text"); done
    table "$work/clips/test/named/text" "${systems[@]}"
  } | tee "$work/tables.md"
fi
