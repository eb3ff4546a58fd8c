#!/usr/bin/env bash
# festvox-ru, one speaker's careful Russian: our lexicon and model, and the four modes with an LM and without.
#   run.sh SPEECH [TEXT] WORK
# The corpus is fetched into SPEECH, unless that holds train, dev and test already. TEXT is any Russian prose, as
# one file, for the LM; it is not fetched, and ../ru-lm/run.sh says how ours was made. Without it the LM has only
# the training transcripts. The tables end up in WORK/tables.md.
source "$(dirname "$0")/../steps.sh"
(($# == 2 || $# == 3)) || { echo "usage: $0 SPEECH [TEXT] WORK" >&2; exit 2; }
data=$1 text=${3:+$2} work=${3:-$2}
lexicon=$work/lexiconp.txt

if stage 1 "fetch the corpus, and split it"; then fetch_corpus "$data"; fi

if stage 2 "a lexicon of the corpus's words and the text's 20,000 commonest"; then
  mkdir -p "$work"
  sentences "$data"/{train,dev,test} > "$work/words.txt"
  if [[ $text ]]; then
    govor lm build "$text" --lang ru --order 1 --vocab-size 20000 --spell-numbers -o "$work/common.arpa"
    awk 'NF == 2 && $1 < 0 && $2 !~ /^</ { print $2 }' "$work/common.arpa" >> "$work/words.txt"
  fi
  govor lexicon build "$work/words.txt" --lang ru -o "$lexicon"
fi

if stage 3 "a bigram, and a uniform model of the words of dev and test"; then
  build_bigram "$work/lm" ru "$data" "$text" "$lexicon"
  sentences "$data"/{dev,test} | tr ' ' '\n' | LC_ALL=C sort -u | paste -s -d' ' > "$work/lm/small.txt"
  govor lm build "$work/lm/small.txt" --prepared --order 1 --smoothing ml --vocab-type closed \
    -o "$work/lm/uniform.arpa"
fi

if stage 4 "train"; then
  time tolerant govor train "$data/train" --lexicon "$lexicon" --jobs "$jobs" -o "$work/model"
fi

# A model of one clear voice gives sharp scores, which need a wider beam than usual.
compare_modes() {
  evaluate_modes "$work/$1" "$work/model" "$data/dev" "$data/test" "$2" "$lexicon" "$work/model/lexiconp.txt" \
    --beam 16
}
if stage 5 "the four modes with the bigram"; then compare_modes bigram "$work/lm/bigram.lm"; fi
if stage 6 "the four modes with the LM off"; then compare_modes uniform "$work/lm/uniform.arpa"; fi

if stage 7 "tables"; then
  for lm in bigram uniform; do modes_table "$work/$lm" "$data/test"; echo; done | tee "$work/tables.md"
fi
