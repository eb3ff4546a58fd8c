#!/usr/bin/env bash
# kaldi_recipe.sh DATA LANG DICT MODEL LM: three steps of a Kaldi recipe, each under the line that it replaces.
set -euo pipefail
data=$1 lang=$2 dict=$3 exp=$4 lm=$5

# steps/get_prons.sh $data $lang $exp
govor kaldi get-prons "$data" "$lang" "$exp"

# utils/dict_dir_add_pronprobs.sh $dict $exp/{pron,sil,pron_bigram}_counts_nowb.txt ${dict}_probs
govor kaldi add-pronprobs "$dict" "$exp"/{pron,sil,pron_bigram}_counts_nowb.txt "${dict}_probs"

# utils/prepare_lang.sh, utils/format_lm.sh, utils/mkgraph.sh, and steps/decode.sh $exp/graph $data $exp/decode
govor kaldi decode --lexicon "${dict}_probs/lexiconp_silprob.txt" --lm "$lm" --skip-scoring true \
  "$lang" "$data" "$exp/decode"
govor score "$data/text" "$exp/decode/text"
