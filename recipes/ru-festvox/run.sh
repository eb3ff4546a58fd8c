#!/usr/bin/env bash
# Debian's festvox-ru: one speaker reads Russian prose carefully.
#   [TEXT=...] run.sh CORPUS WORK STAGE...
# CORPUS is `fetch`, the voice's folder, or a folder with the data directories train, dev and test.
# TEXT is Russian text for the LM: a file, or a folder of files.
#   whisper   Whisper against faster-whisper, with an LM and without. It needs TEXT
#   modes     canonical forms, `max` and `sum`, on a GMM that govor trains
#   layers    that GMM against one on Whisper tiny's inner layers
#   planted   mistakes that are planted in the lexicon of that GMM, and heard in dev and test
# `modes` and `layers` have the LM off: each word of dev and test is equally likely everywhere.
source "$(dirname "$0")/../steps.sh"
lexicon=$work/lexiconp.txt
lm_off=(--lm "$work/uniform.arpa" --beam 16) # one clear voice gives sharp scores, which need a wider beam

stage_whisper() {
  once "$work/trigram.lm" build_lm "$work/trigram.lm" ru --vocab-size 200000
  compare_whisper ru --lm "$work/trigram.lm"
}

train_gmm() {
  sentences "$speech"/{train,dev,test} > "$work/words.txt"
  govor lexicon build "$work/words.txt" --lang ru -o "$lexicon"
  sentences "$speech"/{dev,test} | tr ' ' '\n' | LC_ALL=C sort -u | paste -s -d' ' > "$work/each-once.txt"
  govor lm build "$work/each-once.txt" --prepared --order 1 --smoothing ml --vocab-type closed -o "$work/uniform.arpa"
  run train "$speech/train" --lexicon "$lexicon" -o "$work/gmm"
}

stage_modes() {
  once "$work/gmm/lexiconp.txt" train_gmm
  compare_modes "govor's GMM, festvox-ru" "$work/modes" "$work/gmm" "$speech"/{dev,test} "$lexicon" \
    "$work/gmm/lexiconp.txt" "${lm_off[@]}"
}

stage_layers() {
  local model
  once "$work/gmm/lexiconp.txt" train_gmm
  run train "$speech/train" --lexicon "$lexicon" --features openai/whisper-tiny -o "$work/layers"
  for model in "$work"/{gmm,layers}; do
    evaluate "$model-results" "$model" "$speech"/{dev,test} --lexicon "$model/lexiconp.txt" "${lm_off[@]}"
  done
  table "$speech/test" "on MFCCs=$work/gmm-results/test" "on Whisper tiny's layers=$work/layers-results/test"
}

stage_planted() {
  once "$work/gmm/lexiconp.txt" train_gmm
  python "$recipes/planted.py" "govor's GMM, festvox-ru" "$work/gmm" "$lexicon" "$work/planted" "$speech"/{dev,test}
}

run_stages
