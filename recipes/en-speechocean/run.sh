#!/usr/bin/env bash
# speechocean762: English read by Mandarin-speaking children and adults. The reference is the prompt.
#   TEXT=... run.sh CORPUS WORK STAGE...
# CORPUS is `fetch`, OpenSLR's archive, its folder, or a folder with the data directories train, dev and test.
# TEXT is English text for the LM: a file, or a folder of files.
#   ctc, ctc-pieces   the CTC search against flashlight-text and pyctcdecode, on letters and on subword pieces
#   transducer        trains a small transducer, and decodes it with an LM and a glossary, against sherpa-onnx
#   corrections       `govor learn` on 20 minutes of corrected transcripts. NETWORK names the model
#   adapt             `govor learn --update-model` on MINUTES of speech ("10 40 100")
#   adapt-parts       what the phones, their variants and the letters each bring to the model of 40 minutes
source "$(dirname "$0")/../steps.sh"
network=${NETWORK:-facebook/wav2vec2-base-960h:int8} lm=$work/trigram.arpa

trigram() { once "$lm" build_lm "$lm" en; }

# train_part MINUTES: WORK/train-MINUTES, which has no prompt of dev or test.
train_part() {
  once "$work/train-$1/text" python "$recipes/subset.py" "$speech/train" "$1" "$work/train-$1" "$speech"/{dev,test}
}

store_scores() {
  train_part 40
  once "$work/test-40/text" python "$recipes/subset.py" "$speech/test" 40 "$work/test-40"
  python "$benchmarks/ctc_scores.py" "$work/letters" "train=$work/train-40" "dev=$speech/dev" "test=$work/test-40"
}

stage_ctc() {
  trigram
  once "$work/letters/vocab.json" store_scores
  python "$benchmarks/ctc_search.py" "$work/letters" "$lm"
}

stage_ctc-pieces() {
  trigram
  once "$work/letters/vocab.json" store_scores
  once "$work/pieces/test/feats.scp" python "$benchmarks/ctc_pieces.py" "$work"/{letters,pieces}
  python "$benchmarks/ctc_search.py" "$work/pieces" "$lm"
}

# sherpa-onnx has as many hypotheses as govor.
stage_transducer() {
  local out=$work/transducer test=$speech/test
  local model=$out/model glossary=$out/glossary.txt lm=$out/trigram.lm
  local peer=(python "$here/sherpa_peer.py" "$model" "$test") name
  name="sherpa-onnx $(python -c 'import sherpa_onnx; print(sherpa_onnx.__version__)')"
  once "$model/joiner.onnx" python "$here/train_transducer.py" "$speech" "$model"
  once "$lm" build_lm "$lm" en --vocab-size 40000 --cutoffs 1,2
  python "$recipes/rare_words.py" "$test" "$lm" --size 500 --common 2000 --train "$speech/train" > "$glossary"
  "${peer[@]}" > "$out/peer.txt"
  "${peer[@]}" --paths 32 --hotwords "$glossary" > "$out/peer-glossary.txt"
  run decode "$model" "$test" -o "$out/greedy"
  run decode "$model" "$test" --lm "$lm" -o "$out/lm"
  run decode "$model" "$test" --hotwords "$glossary" -o "$out/glossary"
  run decode "$model" "$test" --lm "$lm" --hotwords "$glossary" -o "$out/both"
  table "$test" "$name=$out/peer.txt" "govor, greedy=$out/greedy" "govor with the LM=$out/lm"
  table "$test" --hotwords "$glossary" "sherpa-onnx with hotwords=$out/peer-glossary.txt" \
    "govor with the glossary=$out/glossary" "govor with the LM too=$out/both"
}

# The control has the corrections' text in its LM, and no learnt variants.
stage_corrections() {
  local out=$work/corrections
  trigram
  train_part 20
  run learn "$network" "$work/train-20" --lm "$lm" -o "$out/learnt"
  run decode "$network" "$speech/test" --lm "$lm" --weights "$out/learnt/weights.toml" -o "$out/lm"
  run decode "$network" "$speech/test" --lm "$out/learnt/learnt.lm" --weights "$out/learnt/weights.toml" -o "$out/control"
  run decode "$network" "$speech/test" --learnt "$out/learnt" -o "$out/all"
  table "$speech/test" "LM=$out/lm" "text=$out/control" "variants=$out/all" --row "${network##*/}"
}

# adapt MINUTES: into WORK/adapted-MINUTES.
adapt() {
  local out=$work/adapted-$1
  trigram
  train_part "$1"
  run learn "$network" "$work/train-$1" --lang en --update-model --dev "$speech/dev" --lm "$lm" -o "$out"
  run decode "$out/model" "$speech/test" --lm "$lm" --weights "$out/weights.toml" -o "$out/test"
}

# frozen ADAPTED: the network as it was, with the adapted model's words.
frozen() {
  awk '{ print $1 }' "$1/lexiconp.txt" | uniq > "$work/words.txt"
  evaluate "$work/frozen" "$network" "$speech"/{dev,test} --lm "$lm" --lexicon "$work/words.txt"
}

stage_adapt() {
  local minutes systems=()
  for minutes in ${MINUTES:-10 40 100}; do
    adapt "$minutes"
    systems+=("adapted on $minutes minutes=$work/adapted-$minutes/test")
  done
  frozen "$work/adapted-$minutes"
  table "$speech/test" "the frozen network=$work/frozen/test" "${systems[@]}"
}

stage_adapt-parts() {
  local adapted=$work/adapted-40 phones=$work/phones
  once "$adapted/test/text" adapt 40
  frozen "$adapted"
  python "$here/letters.py" "$adapted/model" "$work/train-40" "$work/refitted/scores" "$speech"/{dev,test} >&2
  evaluate "$work/refitted" "$network" "$work/refitted/scores"/{dev,test} --ready-scores --lm "$lm" \
    --lexicon "$work/words.txt"
  mkdir -p "$phones"
  cp -r "$adapted/model" "$phones"
  sed -i 's/^letter_weight = .*/letter_weight = 0/' "$phones/model/network.toml"
  compare_modes "phones on wav2vec2, speechocean762" "$phones" "$phones/model" "$speech"/{dev,test} \
    "$adapted/lexiconp.txt"{,} --lm "$lm"
  table "$speech/test" "the frozen network=$work/frozen/test" "its letters, refitted=$work/refitted/test" \
    "phones=$phones/sum/test" "phones and letters=$adapted/test"
}

run_stages
