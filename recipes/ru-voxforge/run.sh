#!/usr/bin/env bash
# Kaldi's own model of Russian VoxForge, frozen: the published loop, the four modes, and `govor learn`.
#   run.sh KALDI SPEECH WORK
# KALDI holds model/, lexicon/, bigram.arpa.gz, and Kaldi's own outputs in expected/.
# SPEECH holds the data directories train, dev and test. The tables end up in WORK/tables.md.
here=$(dirname "$0")
source "$here/../steps.sh"
(($# == 3)) || { echo "usage: $0 KALDI SPEECH WORK" >&2; exit 2; }
kaldi=$1 speech=$2 work=$3
model=$kaldi/model lexicon=$kaldi/lexicon/lexicon.txt lm=$kaldi/bigram.arpa.gz

if stage 1 "the published loop"; then
  tolerant govor learn "$model" "$speech/train" --lexicon "$lexicon" --published --jobs "$jobs" -o "$work/published"
fi

if stage 2 "Kaldi's probabilities, and the four modes"; then
  evaluate "$work/kaldi" "$model" "$speech/dev" "$speech/test" --lm "$lm" --mode max \
    --lexicon "$kaldi/lexicon/lexiconp.txt"
  evaluate_modes "$work/modes" "$model" "$speech/dev" "$speech/test" "$lm" "$lexicon" "$work/published/lexiconp.txt"
fi

if stage 3 "learn new variants"; then
  learn_and_test "$work/learnt" "$model" "$speech" "$lm" "$lexicon" --lang ru
fi

if stage 4 "agreement with Kaldi"; then
  python "$here/agreement.py" "$kaldi" "$speech" > "$work/agreement.md"
fi

if stage 5 "where the gain comes from: no dev set, and the default weights throughout"; then
  on_test() { tolerant govor decode "$model" "$speech/test" --lm "$lm" --lexicon "$2" --jobs "$jobs" -o "$work/$1"; }
  time tolerant govor learn "$model" "$speech/train" --lexicon "$lexicon" --lang ru --jobs "$jobs" -o "$work/no-dev"
  on_test both "$work/no-dev/lexiconp.txt"
  govor states "$model" --lexicon "$kaldi/lexicon/lexiconp.txt" --jobs "$jobs" -o "$work/states"
  on_test control "$work/states/lexiconp.txt"
  on_test given "$kaldi/lexicon/lexiconp.txt"
  cp "$work/no-dev/lexiconp.txt" "$work/words.txt" # without its .states file
  on_test words "$work/words.txt"
  systems=()
  for name in given words control both; do systems+=("$name=$work/$name/text"); done
  for first in 0 2; do table "$speech/test/text" "${systems[@]:first}" && echo; done > "$work/ablation.md"
fi

if stage 6 "planted errors"; then
  python "$here/../learning/planted.py" "$model" "$speech/dev" "$lexicon" "$work/planted" > "$work/planted.md"
fi

if stage 7 "tables"; then
  for part in dev test; do
    learnt=()
    [[ $part == dev ]] || learnt=("learnt, as chosen on dev=$work/learnt/test/text")
    table "$speech/$part/text" "Kaldi's decoder=$kaldi/expected/$part-peer.txt" \
      "Kaldi's lexiconp.txt, max=$work/kaldi/$part/text" "${learnt[@]}"
    echo
  done > "$work/tables.md"
  {
    modes_table "$work/modes" "$speech/test"
    echo
    python "$here/unseen.py" "$speech" "$kaldi/expected/test-peer.txt" "$work/learnt/test/text"
    cat "$work"/{agreement,ablation,planted}.md
  } >> "$work/tables.md"
  cat "$work/tables.md"
fi
