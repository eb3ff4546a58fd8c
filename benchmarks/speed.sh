#!/usr/bin/env bash
# The comparisons of speed on VoxForge's Russian. Run them on two cores that do nothing else.
#   speed.sh DATA WORK STAGE...
# DATA holds speech/ru-voxforge, kaldi/ru-voxforge and kaldi/ru-voxforge-chain, as ../recipes/ru-voxforge/run.sh and
# decode_speed.py describe them, and Russian prose in text/ru-prose/train.txt.bz2.
#   gmm        a GMM, against Kaldi's decoder
#   chain      a chain model, against Kaldi
#   start-up   the first start and a later one, with a large lexicon
#   two-jobs   two jobs against one
source "$(dirname "$0")/../recipes/steps.sh"
kaldi=$corpus/kaldi/ru-voxforge russian=$corpus/speech/ru-voxforge

stage_gmm() { python "$here/decode_speed.py" "$kaldi" "$russian/test" "$work/gmm"; }

stage_chain() {
  python "$here/chain_speed.py" "$kaldi-chain/model" "$kaldi"/{lexicon/lexiconp.txt,bigram.arpa.gz} "$russian/test" \
    "$work/chain"
}

large_lexicon() {
  govor lm build "$corpus/text/ru-prose/train.txt.bz2" --lang ru --vocab-size 205000 -o "$work/ru.lm"
  python -c 'import govor, sys; print(*(w for w in govor.load_lm(sys.argv[1]).words if w[0] != "<"), sep="\n")' \
    "$work/ru.lm" > "$work/ru-words.txt"
  govor lexicon build "$work/ru-words.txt" --lang ru -o "$work/ru-lexicon.txt"
}

stage_start-up() {
  once "$work/ru-lexicon.txt" large_lexicon
  python "$here/start_up.py" "$kaldi/model" "$russian/dev" "$work/ru-lexicon.txt" "$work/ru.lm"
}

stage_two-jobs() { python "$here/parallel.py" "$kaldi" "$russian/train"; }

run_stages
