#!/usr/bin/env bash
# The link grammar and the structured model: perplexity, link accuracy, and rescoring ru-voxforge.
#   run.sh DATA WORK
# DATA is not public as one download. It holds what ../ru-lm/run.sh describes, the Uzbek statutes that
# ../spelling/run.sh describes, and in text/ud three treebanks from Universal Dependencies, gzipped:
# ru_taiga-ud-test, uz_ut-ud-test and uz_uzudt-ud-train. Each stage leaves its tables in WORK/*.md.
here=$(dirname "$0")
source "$here/../steps.sh"
(($# == 2)) || { echo "usage: $0 DATA WORK" >&2; exit 2; }
data=$1 work=$2
speech=$data/speech/ru-voxforge kaldi=$data/kaldi/ru-voxforge ud=$data/text/ud text=$work/text
lexicon=$kaldi/lexicon/lexiconp.txt
reading=(--lang ru --spell-numbers --lexicon "$lexicon")
TIMEFORMAT='%U s user, %S s system'

if stage 0 "prepare the texts, without the dev and test sentences of the speech"; then
  mkdir -p "$text"
  sentences "$speech"/{dev,test} > "$text/excluded.txt"
  # Every eighth block of lines makes a sample of a million words.
  bzcat "$data/text/ru-prose/train.txt.bz2" |
    awk -v sample="$text/sample.raw" -v rest="$text/rest.raw" '{ print >(int(NR / 200) % 8 ? rest : sample) }'
  bzcat "$data/text/ru-drama.txt.bz2" >> "$text/rest.raw"
  for name in sample rest; do
    govor lm prepare "$text/$name.raw" "${reading[@]}" --exclude "$text/excluded.txt" -o "$text/$name.txt"
  done
  for part in dev test; do
    govor lm prepare "$data/text/ru-prose/$part.txt.xz" "${reading[@]}" -o "$text/$part.txt"
  done
fi

if stage 1 "decode with the given bigram, and the weights that Kaldi found on dev"; then
  for part in dev test; do
    tolerant govor decode "$kaldi/model" "$speech/$part" --lexicon "$lexicon" --lm "$kaldi/bigram.arpa.gz" \
      --mode max --lm-weight 14 --word-penalty -1 --nbest 100 --jobs "$jobs" -o "$work/decode/$part"
  done
fi

# perplexity LM TEXT OPTION...
perplexity() {
  echo "${1##*/}: $(govor lm eval "$@" 2> /dev/null | sed 's/.*: //')"
}

if stage 2 "the link grammar on a tiny text"; then
  small=$work/small
  cat "$text"/{sample,rest}.txt > "$text/all.txt"
  python "$here/small_text.py" "$text/all.txt" "$small"
  from=("$small/train.txt" --prepared --vocab "$small/words.txt")
  time govor lm link-grammar "${from[@]}" -o "$small/links.lm"
  govor lm link-grammar "${from[@]}" --plain-em -o "$small/plain-em.lm"
  for smoothing in add-one jelinek-mercer kneser-ney; do
    govor lm build "${from[@]}" --order 2 --smoothing "$smoothing" -o "$small/bigram-$smoothing.lm"
  done
  govor lm build "${from[@]}" --order 3 -o "$small/trigram-kneser-ney.lm"
  for lm in "$small"/*.lm; do perplexity "$lm" "$small/test.txt" --prepared; done | tee "$work/small.md"
fi

if stage 3 "link grammars of Russian and Uzbek, against treebanks"; then
  time govor lm link-grammar "$text/sample.txt" --prepared --lexicon "$lexicon" --jobs "$jobs" -o "$work/links.lm"
  uzbek=("$data"/text/uz/latin/*_kodeksi.txt.gz --lang uz)
  govor lm link-grammar "${uzbek[@]}" "$ud/uz_uzudt-ud-train.conllu.gz" --jobs "$jobs" -o "$work/uz-links.lm"
  govor lm build "${uzbek[@]}" --order 2 -o "$work/uz-bigram.lm"
  govor lm build "${uzbek[@]}" --order 2 --syntax --links "$work/uz-links.lm" -o "$work/uz-syntax.lm"
  {
    python "$here/link_accuracy.py" "$work/links.lm" ru "$ud/ru_taiga-ud-test.conllu.gz"
    python "$here/link_accuracy.py" "$work/uz-links.lm" uz "$ud/uz_ut-ud-test.conllu.gz"
    for lm in "$work"/uz-{bigram,syntax}.lm; do
      perplexity "$lm" "$data/text/uz/latin/konstitutsiya.txt.gz" --lang uz
    done
  } | tee "$work/links.md"
fi

if stage 4 "the structured model"; then
  from=("$text/sample.raw" "${reading[@]}" --exclude "$text/excluded.txt")
  govor lm build "${from[@]}" -o "$work/trigram.lm"
  time govor lm structured "${from[@]}" --jobs "$jobs" -o "$work/structured.lm"
  govor lm mix "$work"/{trigram,structured}.lm --dev "$text/dev.txt" --prepared -o "$work/mixed.lm"
  for lm in "$work"/{trigram,structured,mixed,links}.lm; do
    perplexity "$lm" "$text/test.txt" --prepared
  done | tee "$work/perplexity.md"
fi

if stage 5 "rescoring"; then
  python "$here/rescore.py" "$speech" "$work/decode" "$kaldi/bigram.arpa.gz,$work/trigram.lm" \
    "$work"/{links,structured}.lm | tee "$work/rescoring.md"
fi
