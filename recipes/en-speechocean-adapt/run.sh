#!/usr/bin/env bash
# Adapts wav2vec2 to English read by Mandarin speakers, from 10, 40 and 100 minutes of their speech.
#   run.sh SPEECH TEXT WORK [OTHER...]
# SPEECH holds the data directories train, dev and test; TEXT is English prose. Each OTHER is a data directory of
# other speech, to show what adapting costs there. NETWORK and MINUTES replace the model and the amounts.
source "$(dirname "$0")/../steps.sh"
(($# >= 3)) || { echo "usage: $0 SPEECH TEXT WORK [OTHER...]" >&2; exit 2; }
here=$(dirname "$0") speech=$1 text=$2 work=$3 network=${NETWORK:-facebook/wav2vec2-base-960h:int8}
shift 3
read -ra amounts <<< "${MINUTES:-10 40 100}"
lm=(--lm "$work/lm.arpa") adapted=$work/40
TIMEFORMAT="%U + %S CPU seconds"

if stage 1 "a trigram and training sets, all without the dev and test prompts"; then
  mkdir -p "$work"
  sentences "$speech"/{dev,test} > "$work/held-out.txt"
  govor lm build "$text" --lang en --spell-numbers --exclude "$work/held-out.txt" --vocab-size 20000 \
    --cutoffs 1,2 -o "$work/lm.arpa"
  for minutes in "${amounts[@]}"; do
    python "$here/../subset.py" "$speech/train" "$minutes" "$work/train-$minutes" "$speech"/{dev,test}
  done
fi

if stage 2 "adapt, and decode test"; then
  for minutes in "${amounts[@]}"; do
    out=$work/$minutes
    time tolerant govor learn "$network" "$work/train-$minutes" --lang en --update-model --dev "$speech/dev" \
      "${lm[@]}" --jobs "$jobs" -o "$out"
    time tolerant govor decode "$out/model" "$speech/test" "${lm[@]}" --weights "$out/weights.toml" \
      --jobs "$jobs" -o "$out/test"
  done
fi

if stage 3 "the frozen network, with the same words"; then
  cut -f1 "$adapted/lexiconp.txt" | cut -d' ' -f1 | uniq > "$work/words.txt"
  evaluate "$work/frozen" "$network" "$speech/dev" "$speech/test" "${lm[@]}" --lexicon "$work/words.txt"
fi

if stage 4 "the phones without the letters"; then
  mkdir -p "$work/phones"
  cp -r "$adapted/model" "$work/phones"
  sed -i 's/^letter_weight = .*/letter_weight = 0/' "$work/phones/model/network.toml"
  for mode in base max sum; do
    evaluate "$work/phones/$mode" "$work/phones/model" "$speech/dev" "$speech/test" "${lm[@]}" --mode "$mode"
  done
fi

if stage 5 "the letters refitted, with no phones"; then
  python "$here/letters.py" "$adapted/model" "$work/train-40" "$work/letters/scores" "$speech"/{dev,test}
  evaluate "$work/letters" "$network" "$work/letters/scores"/{dev,test} --ready-scores "${lm[@]}" \
    --lexicon "$work/words.txt"
fi

if stage 6 "other speech, at the weights from above. The times count if the cache has not seen it"; then
  for ((n = 1; n <= $#; n++)); do
    time tolerant govor decode "$network" "${!n}" "${lm[@]}" --lexicon "$work/words.txt" \
      --weights "$work/frozen/dev/weights.toml" --jobs "$jobs" -o "$work/other-$n/frozen"
    time tolerant govor decode "$adapted/model" "${!n}" "${lm[@]}" --weights "$adapted/weights.toml" \
      --jobs "$jobs" -o "$work/other-$n/adapted"
  done
fi

if stage 7 "tables"; then
  frozen="frozen=$work/frozen/test/text" curve=()
  for minutes in "${amounts[@]}"; do curve+=("$minutes minutes=$work/$minutes/test/text"); done
  {
    table "$speech/test/text" "$frozen" "${curve[@]}"
    echo
    table "$speech/test/text" "$frozen" "refitted letters=$work/letters/test/text" \
      "phones, base=$work/phones/base/test/text" "phones, max=$work/phones/max/test/text" \
      "phones, sum=$work/phones/sum/test/text" "phones and letters=$adapted/test/text"
    echo
    table "$speech/test/text" "base=$work/phones/base/test/text" "sum=$work/phones/sum/test/text"
    echo
    table "$speech/test/text" "phones=$work/phones/sum/test/text" "and letters=$adapted/test/text"
    for ((n = 1; n <= $#; n++)); do
      printf '\n%s\n\n' "${!n}"
      table "${!n}/text" "frozen=$work/other-$n/frozen/text" "adapted=$work/other-$n/adapted/text"
    done
  } | tee "$work/tables.md"
fi
