#!/usr/bin/env bash
# Every comparison of speed, one after another. It takes about an hour, on two cores that do nothing else.
#   speed.sh DATA WORK
# DATA is not public as one download. It holds:
#   kaldi/ru-voxforge, speech/ru-voxforge   as ../recipes/ru-voxforge/run.sh describes them, with HCLG-pdf.fst.xz
#                                           and lang/words.txt, which decode_speed.py describes
#   speech/en-speechocean                   from ../recipes/en-speechocean/prepare.py
#   speech/en-earnings/test                 a data directory of any transcribed English audio
#   text/en-prose.txt.bz2, text/ru-prose/train.txt.bz2    any prose in those languages
# README.md says what to install. Each stage writes WORK/NAME.md. STAGE=N and LAST=N choose stages.
here=$(dirname "$0")
source "$here/../recipes/steps.sh"
(($# == 2)) || { echo "usage: $0 DATA WORK" >&2; exit 2; }
data=$1 work=$2
kaldi=$data/kaldi/ru-voxforge russian=$data/speech/ru-voxforge english=$data/speech/en-speechocean
mkdir -p "$work"

# report NAME SCRIPT ARGUMENT...
report() {
  python "$here/$2" "${@:3}" | tee "$work/$1.md"
}

if stage 1 "an English trigram, and a large Russian lexicon with its trigram"; then
  sentences "$english"/{dev,test} > "$work/prompts.txt"
  govor lm build "$data/text/en-prose.txt.bz2" --lang en --exclude "$work/prompts.txt" -o "$work/en.arpa"
  govor lm convert "$work/en.arpa" -o "$work/en.bin"
  govor lm build "$data/text/ru-prose/train.txt.bz2" --lang ru --vocab-size 205000 -o "$work/ru.lm"
  python -c 'import govor, sys; print(*(w for w in govor.load_lm(sys.argv[1]).words if w[0] != "<"), sep="\n")' \
    "$work/ru.lm" > "$work/ru-words.txt"
  govor lexicon build "$work/ru-words.txt" --lang ru -o "$work/ru-lexicon.txt"
fi

if stage 2 "wav2vec2's scores, and a small model of subword pieces"; then
  python "$here/../recipes/subset.py" "$english/train" 40 "$work/train" "$english"/{dev,test}
  mkdir -p "$work/test"
  for file in text utt2spk; do head -600 "$english/test/$file" > "$work/test/$file"; done
  awk -v root="$(realpath "$english/test")" 'NR <= 600 { print $1, ($2 ~ /^\// ? $2 : root "/" $2) }' \
    "$english/test/wav.scp" > "$work/test/wav.scp"
  python "$here/ctc_scores.py" "$work/letters" "train=$work/train" "dev=$english/dev" "test=$work/test"
  python "$here/ctc_pieces.py" "$work/letters" "$work/pieces"
fi

if stage 3 "a GMM, against Kaldi's decoders"; then
  report gmm decode_speed.py "$kaldi" "$russian/dev" "$work/gmm"
fi

if stage 4 "from audio to text, against transformers and sherpa-onnx"; then
  audio=$data/speech/en-earnings/test
  report transformers audio_to_text.py "$audio" "$work/en.arpa" "$work/audio" --systems transformers,govor,int8
  report sherpa audio_to_text.py "$audio" "$work/en.bin" "$work/audio" --jobs 1 --stride 4 --systems sherpa,onnx
fi

if stage 5 "the CTC search, against flashlight-text and pyctcdecode"; then
  for model in letters pieces; do report "$model" ctc_search.py "$work/$model" "$work/en.arpa" 2; done
fi

if stage 6 "starting with a large lexicon"; then
  report start-up start_up.py "$kaldi/model" "$russian/dev" "$work/ru-lexicon.txt" "$work/ru.lm"
fi

if stage 7 "two jobs against one"; then
  report jobs-decoding parallel.py "$kaldi" "$russian/dev" --commands decode
  report jobs-learning parallel.py "$kaldi" "$russian/train" --commands learn,train
fi
