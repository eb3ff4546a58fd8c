#!/usr/bin/env bash
# speechocean762, English read by Mandarin speakers: our lexicon and model, and the four modes.
#   run.sh SPEECH [TEXT] WORK
# The corpus is fetched into SPEECH, unless that holds train, dev, test and lexicon.txt already. Of that lexicon
# only the words are used. TEXT is any English prose, as one file, for the LM; it is not fetched. Ours was 2.9
# million words from the Computational Stylistics Group's "100 English Novels". Without it the LM has only the
# training prompts. The table ends up in WORK/tables.md.
source "$(dirname "$0")/../steps.sh"
(($# == 2 || $# == 3)) || { echo "usage: $0 SPEECH [TEXT] WORK" >&2; exit 2; }
speech=$1 text=${3:+$2} work=${3:-$2}
lexicon=$work/lexiconp.txt

if stage 0 "fetch the corpus, and split it"; then fetch_corpus "$speech"; fi

if stage 1 "a lexicon of the corpus's words"; then
  mkdir -p "$work"
  # The corpus's lexicon is in capitals, and its transcripts are not.
  { awk '{ print tolower($1) }' "$speech/lexicon.txt"; sentences "$speech/train"; } > "$work/words.txt"
  govor lexicon build "$work/words.txt" --lang en --no-stress-digits -o "$lexicon"
fi

if stage 2 "a bigram"; then
  build_bigram "$work/lm" en "$speech" "$text" "$lexicon"
fi

if stage 3 "train"; then
  time tolerant govor train "$speech/train" --lexicon "$lexicon" --jobs "$jobs" -o "$work/model"
fi

if stage 4 "the four modes"; then
  evaluate_modes "$work" "$work/model" "$speech/dev" "$speech/test" "$work/lm/bigram.lm" "$lexicon" \
    "$work/model/lexiconp.txt"
fi

if stage 5 "table"; then
  modes_table "$work" "$speech/test" | tee "$work/tables.md"
fi
