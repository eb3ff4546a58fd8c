#!/usr/bin/env bash
# Perplexity tables for Russian prose, and ru-voxforge decoded with the main models.
# Usage: run.sh DATA WORK [MODEL...]
# MODEL limits stages 2 to 4 to those named. DATA is not public as one download. To make it, gather plain text:
#   text/ru-prose/train.txt.bz2     classic prose from the RusLit, RussianNovels and ELTeC collections
#   text/ru-prose/{dev,test}.txt.xz two authors who are not in train
#   text/ru-drama.txt.bz2           the dialogue of RusDraCor
#   text/ru-news.txt.bz2            news and blogs from OpenCorpora and Wikinews
# Recognition also needs speech/ru-voxforge, as ../ru-voxforge-train/run.sh describes it, and kaldi/ru-voxforge:
# a Kaldi triphone model of that corpus in model/, with lexicon/lexiconp.txt and bigram.arpa.gz.
here=$(dirname "$0")
source "$here/../steps.sh"
data=${1:?usage: run.sh DATA WORK [MODEL...]} work=${2:?usage: run.sh DATA WORK [MODEL...]}
shift 2
speech=$data/speech/ru-voxforge kaldi=$data/kaldi/ru-voxforge text=$work/text
lexicon=$kaldi/lexicon/lexiconp.txt
all=(given bigram syntax more-text trigram classes)
if (($#)); then models=("$@"); else models=("${all[@]}"); fi
reading=(--lang ru --spell-numbers --lexicon "$lexicon")

if stage 0 "prepare the texts, without the dev and test sentences of the speech"; then
  mkdir -p "$text"
  cut -d' ' -f2- "$speech/dev/text" >"$text/speech-dev.txt"
  cut -d' ' -f2- "$speech/dev/text" "$speech/test/text" >"$text/excluded.txt"
  # Every eighth block of lines makes a sample of a million words. It goes first: it is the part that is parsed.
  bzcat "$data/text/ru-prose/train.txt.bz2" |
    awk -v sample="$text/sample.raw" -v rest="$text/rest.raw" '{ print >(int(NR / 200) % 8 ? rest : sample) }'
  cat "$text/sample.raw" "$text/rest.raw" >"$text/prose.raw"
  for name in drama news; do bzcat "$data/text/ru-$name.txt.bz2" >"$text/$name.raw"; done
  for name in prose drama news; do
    govor lm prepare "$text/$name.raw" "${reading[@]}" --exclude "$text/excluded.txt" -o "$text/$name.txt"
  done
fi

if stage 1 "perplexity tables"; then
  python "$here/tables.py" "$text/sample.raw" "$data"/text/ru-prose/{dev,test}.txt.xz >"$work/tables.md"
fi

if stage 2 "build models over the lexicon's words"; then
  prepared=(--prepared --vocab "$lexicon")
  for model in "${models[@]}"; do
    case $model in
      given) govor lm convert "$kaldi/bigram.arpa.gz" -o "$work/lm/given.lm" && continue ;;
      bigram) options=("$text/prose.txt" "${prepared[@]}" --order 2) ;;
      syntax)
        options=("$text/prose.raw" "${reading[@]}" --exclude "$text/excluded.txt" --order 2)
        options+=(--syntax --parse-words 1000000 --jobs "$jobs")
        ;;
      more-text) options=("$text"/{prose,drama,news}.txt "${prepared[@]}" --order 2) ;;
      trigram) options=("$text"/{prose,drama,news}.txt "${prepared[@]}") ;;
      classes) options=("$text"/{prose,drama,news}.txt "${prepared[@]}" --classes) ;;
      *) echo "the models are: ${all[*]}" >&2 && exit 2 ;;
    esac
    govor lm build "${options[@]}" --vocab-type closed --dev "$text/speech-dev.txt" -o "$work/lm/$model.lm"
  done
fi

# Every model gets the weights that Kaldi found on dev for the given bigram.
if stage 3 "decode the test set"; then
  for model in "${models[@]}"; do
    tolerant govor decode "$kaldi/model" "$speech/test" --lexicon "$lexicon" --lm "$work/lm/$model.lm" \
      --mode max --lm-weight 14 --word-penalty -1 --jobs "$jobs" -o "$work/decode/$model"
  done
fi

if stage 4 "report"; then
  systems=()
  for model in "${all[@]}"; do systems+=("$model=$work/decode/$model/text"); done
  {
    cat "$work/tables.md"
    printf '## Recognition\n\n'
    table "$speech/test/text" "${systems[@]}"
    for step in bigram:syntax bigram:more-text more-text:trigram trigram:classes; do
      before=${step%:*} after=${step#*:}
      echo && table "$speech/test/text" "$before=$work/decode/$before/text" "$after=$work/decode/$after/text"
    done
    for model in "${all[@]}"; do
      echo && govor lm eval "$work/lm/$model.lm" <(cut -d' ' -f2- "$speech/test/text") --prepared
    done
  } | tee "$work/results.md"
fi
