#!/usr/bin/env bash
# speechocean762: English read by Mandarin-speaking children and adults. The reference is the prompt.
#   TEXT=... run.sh CORPUS WORK STAGE...
# CORPUS is `fetch`, OpenSLR's archive, its folder, or a folder with the data directories train, dev and test.
# TEXT is English text for the LM: a file, or a folder of files.
#   ctc, ctc-pieces   the CTC search against flashlight-text and pyctcdecode, on letters and on subword pieces
#   transducer        trains a small transducer, and decodes it with an LM and a glossary, against sherpa-onnx
#   corrections       `govor learn` on 20 minutes of corrected transcripts. NETWORK names the model
#   adapt             `govor learn --update-model` on 40 minutes. OTHER lists data directories of other speech
# For the last two, MINUTES cuts the test.
source "$(dirname "$0")/../steps.sh"
network=${NETWORK:-facebook/wav2vec2-base-960h:int8} lm=$work/trigram.arpa

trigram() { once "$lm" build_lm "$lm" en; }

# train_part MINUTES: WORK/train-MINUTES, which has no prompt of dev or test.
train_part() {
  once "$work/train-$1/text" python "$recipes/subset.py" "$speech/train" "$1" "$work/train-$1" "$speech"/{dev,test}
}

# The search's defaults were chosen with a look at the start of the test set, so it is measured on the end.
store_scores() {
  local test=$work/test-end file
  train_part 40
  mkdir -p "$test"
  for file in text utt2spk; do tail -400 "$speech/test/$file" > "$test/$file"; done
  tail -400 "$speech/test/wav.scp" | sed -E "s|^([^ ]+) ([^/])|\1 $(realpath "$speech/test")/\2|" > "$test/wav.scp"
  python "$benchmarks/ctc_scores.py" "$work/letters" "train=$work/train-40" "dev=$speech/dev" "test=$test"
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

# The LM of the stages that learn.
small_trigram() {
  lm=$work/small.lm
  once "$lm" build_lm "$lm" en --vocab-size 20000 --cutoffs 1,2
}

test_part() {
  test=$work/test-${MINUTES:=100}
  once "$test/text" python "$recipes/subset.py" "$speech/test" "$MINUTES" "$test"
}

# The control has the corrections' text in its LM, and no learnt variants.
stage_corrections() {
  local name=${network##*/} train=$work/train-20 test
  local out=$work/corrections/$name
  small_trigram
  train_part 20
  test_part
  run learn "$network" "$train" --lang en --lm "$lm" -o "$out/learnt"
  run decode "$network" "$test" --lang en --lm "$lm" -o "$out/lm"
  run decode "$network" "$test" --lang en --lm "$out/learnt/learnt.lm" --weights "$out/learnt/weights.toml" \
    -o "$out/control"
  run decode "$network" "$test" --lang en --learnt "$out/learnt" -o "$out/all"
  table "$test" --normalise "LM=$out/lm" "text=$out/control" "variants=$out/all" --row "$name"
  run decode "$network" "$train" --lang en --lm "$lm" -o "$out/uncorrected"
  python "$here/recurring.py" "$name" "$train" "$out/uncorrected" "$test" "$out"/{lm,control,all}
}

# One table, with a row for each test set.
stage_adapt() {
  local out=$work/adapt data name test
  small_trigram
  train_part 40
  test_part
  run learn "$network" "$work/train-40" --lang en --update-model --dev "$speech/dev" --lm "$lm" -o "$out/learnt"
  for data in "$test" ${OTHER:-}; do
    [[ $data == "$test" ]] && name=en-speechocean || name=$(basename "$(dirname "$data")")
    run decode "$network" "$data" --lm "$lm" -o "$out/$name/frozen"
    run decode "$out/learnt/model" "$data" --lm "$lm" --learnt "$out/learnt" -o "$out/$name/adapted"
    table "$data" "frozen=$out/$name/frozen" "adapted=$out/$name/adapted" --row "$name"
  done | awk 'NF && !seen[$0]++'
}

run_stages
