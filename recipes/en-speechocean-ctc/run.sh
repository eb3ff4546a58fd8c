#!/usr/bin/env bash
# Learns the spellings that a frozen wav2vec2 emits for English read by Mandarin speakers.
#   run.sh SPEECH TEXT WORK [MODEL]
# SPEECH holds the data directories train, dev and test; TEXT is English prose. The network runs once for each
# recording. If the directories hold its scores already, give its vocab.json as MODEL.
# MODES="base sum" limits the comparison to those modes.
source "$(dirname "$0")/../steps.sh"
(($# == 3 || $# == 4)) || { echo "usage: $0 SPEECH TEXT WORK [MODEL]" >&2; exit 2; }
speech=$1 text=$2 work=$3 model=${4:-facebook/wav2vec2-base-960h}
read -ra modes <<< "${MODES:-${modes[*]}}"
mkdir -p "$work"
cut -d' ' -f2- "$speech"/{dev,test}/text > "$work/held-out.txt"

if stage 1 "a trigram without the dev and test prompts, and a word list"; then
  govor lm build "$text" --lang en --spell-numbers --exclude "$work/held-out.txt" --vocab-size 40000 \
    --cutoffs 1,2 -o "$work/lm.arpa"
  python "$(dirname "$0")/words.py" "$work/lm.arpa" "$speech/train/text" > "$work/words.txt"
fi

if stage 2 "learn from the train prompts that dev and test lack"; then
  mkdir -p "$work/train"
  awk 'NR == FNR { held[$0]; next } { id = $1; sub(/^[^ ]+ /, "") } !($0 in held) { print id, $0 }' \
    "$work/held-out.txt" "$speech/train/text" > "$work/train/text"
  cp "$speech/train/utt2spk" "$work/train"
  for scp in "$speech"/train/*.scp; do
    awk -v root="$(cd "$speech/train" && pwd)" \
      'NR == FNR { kept[$1]; next } $1 in kept { print $1, ($2 ~ /^\// ? $2 : root "/" $2) }' \
      "$work/train/text" "$scp" > "$work/train/${scp##*/}"
  done
  tolerant govor learn "$model" "$work/train" --lexicon "$work/words.txt" --lm "$work/lm.arpa" \
    --jobs "$jobs" -o "$work/learnt"
fi

if stage 3 "tune and test each mode"; then
  for mode in "${modes[@]}"; do
    [[ $mode == base ]] && lexicon=$work/words.txt || lexicon=$work/learnt/lexiconp.txt
    evaluate "$work/$mode" "$model" "$speech/dev" "$speech/test" \
      --lm "$work/lm.arpa" --lexicon "$lexicon" --mode "$mode"
  done
fi

if stage 4 "table"; then modes_table "$work" "$speech/test" | tee "$work/table.md"; fi
