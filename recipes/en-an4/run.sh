#!/usr/bin/env bash
# CMU's AN4: English letters, digits and commands.
#   run.sh CORPUS WORK STAGE...
# CORPUS is `fetch`, CMU's archive, its folder, or a folder with the data directories train and test, and an4.dic.
# Every fifth training speaker is held out to tune on, and each word is equally likely everywhere.
#   kaldi     Kaldi trains a GMM, which both it and govor decode. Its programs must be on the PATH:
#             `micromamba create -n kaldi -c conda-forge 'kaldi=*=cpu*'` installs them
#   modes     canonical forms, `max` and `sum`, on a GMM that govor trains
#   planted   mistakes that are planted in the lexicon of that GMM
source "$(dirname "$0")/../steps.sh"
lexicon=$work/lexicon.txt lm=$work/uniform.arpa fit=$work/fit dev=$work/dev

inputs() { once "$dev/text" python "$here/inputs.py" "$speech" "$work"; }

train_gmm() {
  inputs
  once "$work/gmm/lexiconp.txt" run train "$fit" --lexicon "$lexicon" -o "$work/gmm"
}

stage_kaldi() {
  local kaldi=$work/kaldi
  inputs
  once "$kaldi/test.txt" python "$here/kaldi_gmm.py" "$fit" "$dev" "$speech/test" "$lexicon" "$lm" "$kaldi"
  evaluate "$work/on-kaldis" "$kaldi/model" "$dev" "$speech/test" --lexicon "$lexicon" --lm "$lm"
  table "$speech/test" "Kaldi $(cat "$kaldi/version")=$kaldi/test.txt" "govor on Kaldi's model=$work/on-kaldis/test"
}

stage_modes() {
  train_gmm
  compare_modes "govor's GMM, AN4" "$work/modes" "$work/gmm" "$dev" "$speech/test" "$lexicon" "$work/gmm/lexiconp.txt" \
    --lm "$lm"
}

stage_planted() {
  train_gmm
  python "$recipes/planted.py" "govor's GMM, AN4" "$work/gmm" "$lexicon" "$work/planted" "$fit"
}

run_stages
