#!/usr/bin/env bash
# VoxForge's Russian, read on home microphones, with two models that Kaldi trained on it.
#   GMM=... [CHAIN=...] [TEXT=...] run.sh CORPUS WORK STAGE...
# CORPUS holds the data directories train, dev and test. Ours come from the NSU AI team's features of the corpus,
# github.com/nsu-ai-team/voxforge_ru_sphinx_experiments, with ten speakers and their sentences kept out of train.
# That split and the models are not public, but any of Kaldi's will do. GMM holds an experiment folder in model/,
# lexicon/lexicon.txt, Kaldi's counts in lexicon/lexiconp.txt, and bigram.arpa.gz. CHAIN holds an nnet3 experiment
# folder in model/, for the same lexicon. TEXT is Russian text: a file, or a folder of files.
#   modes, chain-modes   canonical forms, `max` and `sum`
#   lms                  the chain model with a trigram of TEXT, with word classes and without
#   grammars             the GMM's 100 best hypotheses, rescored by a link grammar and by a structured LM of TEXT
#   learn                `govor learn` on dev with the GMM, against the given lexicon and a control
#   planted              mistakes that are planted in the lexicon
#   fine-tune            the chain model, fine-tuned on half of the speakers of dev
source "$(dirname "$0")/../steps.sh"
[[ ${GMM:-} ]] || usage
lexicon=$GMM/lexicon/lexicon.txt counted=$GMM/lexicon/lexiconp.txt bigram=$GMM/bigram.arpa.gz

stage_modes() {
  compare_modes "Kaldi's GMM, VoxForge" "$work/modes" "$GMM/model" "$speech"/{dev,test} "$lexicon" "$counted" \
    --lm "$bigram"
}

stage_chain-modes() {
  compare_modes "Kaldi's chain model, VoxForge" "$work/chain-modes" "$CHAIN/model" "$speech"/{dev,test} "$lexicon" \
    "$counted" --lm "$bigram"
}

# Both LMs have the lexicon's words, and the default weights.
stage_lms() {
  local name words=(--lexicon "$counted" --vocab-type closed)
  build_lm "$work/trigram.lm" ru "${words[@]}"
  build_lm "$work/classes.lm" ru "${words[@]}" --classes
  for name in trigram classes; do
    run decode "$CHAIN/model" "$speech/test" --lexicon "$counted" --lm "$work/$name.lm" -o "$work/$name"
  done
  table "$speech/test" "a trigram=$work/trigram" "with classes=$work/classes"
}

stage_grammars() {
  local part kind
  held_out "$speech"/{dev,test} > "$work/held-out.txt"
  for kind in link-grammar structured; do
    run lm "$kind" "$TEXT" --lang ru --spell-numbers --lexicon "$counted" --exclude "$work/held-out.txt" \
      -o "$work/$kind.lm"
  done
  for part in dev test; do
    run decode "$GMM/model" "$speech/$part" --lexicon "$counted" --lm "$bigram" --nbest 100 -o "$work/nbest/$part"
  done
  python "$here/rescore.py" "$speech" "$work/nbest" "$bigram" "$work"/{link-grammar,structured}.lm
}

# Nothing is tuned or checked: this is `learn` with only a lexicon.
stage_learn() {
  local out=$work/learn name times=() TIMEFORMAT='%U %S'
  mkdir -p "$out/given"
  cp "$counted" "$out/given/lexiconp.txt"
  run learn "$GMM/model" "$speech/dev" --lexicon "$counted" -o "$out/learnt"
  run states "$GMM/model" --lexicon "$counted" -o "$out/states"
  for name in given states learnt; do
    { time run decode "$GMM/model" "$speech/test" --learnt "$out/$name" --lm "$bigram" -o "$out/$name/test" 2>&3; } \
      3>&2 2> "$out/$name/time"
    times+=("$(cat "$out"/{given,"$name"}/time | awk 'NR == 1 { given = $1 + $2 } END { printf "%.2f", ($1 + $2) / given }')")
  done
  table "$speech/test" "the given lexicon=$out/given/test" "with states from no recordings=$out/states/test" \
    "the learnt one=$out/learnt/test" --column "CPU time" "${times[@]}"
  table "$speech/test" "the control=$out/states/test" "the learnt lexicon=$out/learnt/test"
}

stage_planted() {
  python "$recipes/planted.py" "Kaldi's GMM, VoxForge" "$GMM/model" "$lexicon" "$work/planted" "$speech/dev"
}

# Dev and test have the same speakers. The baseline is govor with the model as it was.
stage_fine-tune() {
  local out=$work/fine-tune common=(--lexicon "$counted" --lm "$bigram") part
  python "$here/split_speakers.py" "$speech" "$out"
  run learn "$CHAIN/model" "$out/untranscribed" --update-model "${common[@]}" -o "$out/learnt"
  for part in heard unheard; do
    run decode "$CHAIN/model" "$out/$part" "${common[@]}" -o "$out/before/$part"
    run decode "$out/learnt/model" "$out/$part" "${common[@]}" -o "$out/after/$part"
    table "$out/$part" "before=$out/before/$part" "after=$out/after/$part" --row "speakers $part"
  done | awk 'NF && !seen[$0]++'
}

run_stages
