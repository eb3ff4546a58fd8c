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
#   learn, chain-learn   `govor learn`, against the given lexicon and a control
#   planted              mistakes that are planted in the lexicon
#   fine-tune            the chain model, fine-tuned on dev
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

stage_learn() { compare_learnt "$work/learn" "$GMM/model" "$counted" ru --lm "$bigram"; }

stage_chain-learn() { compare_learnt "$work/chain-learn" "$CHAIN/model" "$counted" ru --lm "$bigram"; }

stage_planted() { python "$recipes/planted.py" "$GMM/model" "$speech/dev" "$lexicon" "$work/planted"; }

# The baseline is govor with the model as it was, so the change is fine-tuning's alone.
stage_fine-tune() {
  local out=$work/fine-tune common=(--lexicon "$counted" --lm "$bigram")
  mkdir -p "$out/untranscribed"
  find "$(realpath "$speech/dev")" -mindepth 1 -maxdepth 1 ! -name text -exec ln -sf {} "$out/untranscribed" \;
  run decode "$CHAIN/model" "$speech/test" "${common[@]}" -o "$out/before"
  run learn "$CHAIN/model" "$out/untranscribed" --update-model "${common[@]}" -o "$out/learnt"
  run decode "$out/learnt/model" "$speech/test" "${common[@]}" -o "$out/after"
  table "$speech/test" "the model as it was=$out/before" "fine-tuned without transcripts=$out/after"
}

run_stages
