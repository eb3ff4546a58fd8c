#!/usr/bin/env bash
# Spelling correction: Russian on SpellRuEval, and Uzbek statutes with simulated errors.
#   run.sh TEXT WORK
# TEXT is not public as one download. It holds the Russian texts that ../ru-lm/run.sh describes, and:
#   ru-spelling/{train,test}.{src,ref}.txt   SpellRuEval 2016: typed and corrected sentences, line for line
#   uz/{latin,cyrillic}/*.txt.gz             statutes of Uzbekistan, with konstitutsiya.txt.gz in both scripts
# The figures end up in WORK/*.txt.
here=$(dirname "$0")
source "$here/../steps.sh"
(($# == 2)) || { echo "usage: $0 TEXT WORK" >&2; exit 2; }
text=$1 work=$2 pairs=$1/ru-spelling
mkdir -p "$work"

# judge NAME TYPED RIGHT OPTION...
judge() {
  echo "$1"
  govor spell "$2" --reference "$3" "${@:4}" -o "$work/corrected" 2>&1 | tail -3
}

if stage 1 "a Russian trigram, without the reference sentences"; then
  cat "$pairs"/*.ref.txt > "$work/excluded"
  govor lm build "$text"/ru-{prose/train,drama,news}.txt.bz2 --lang ru --vocab-size 200000 --spell-numbers \
    --cutoffs 1,2 --exclude "$work/excluded" -o "$work/ru.lm"
fi

if stage 2 "Russian"; then
  russian=(--lm "$work/ru.lm" --lang ru) test=("$pairs"/test.{src,ref}.txt) learnt=(--pairs "$pairs"/train.{src,ref}.txt)
  xzcat "$text/ru-prose/dev.txt.xz" > "$work/prose"
  {
    judge "the language's channel" "${test[@]}" "${russian[@]}"
    judge "the same, with pairs" "${test[@]}" "${russian[@]}" "${learnt[@]}"
    judge "uniform" "${test[@]}" "${russian[@]}" --uniform
    judge "uniform, with pairs" "${test[@]}" "${russian[@]}" --uniform "${learnt[@]}"
    judge "clean: the references" "${test[1]}" "${test[1]}" "${russian[@]}"
    judge "clean: prose by other authors" "$work/prose" "$work/prose" "${russian[@]}"
  } | tee "$work/ru.txt"
fi

if stage 3 "Uzbek: one model of both scripts, and the constitution held out in both"; then
  statutes=()
  for file in "$text"/uz/*/*.txt.gz; do [[ $file == *konstitutsiya* ]] || statutes+=("$file"); done
  govor lm build "${statutes[@]}" --lang uz --vocab-size 200000 -o "$work/uz.lm"
  for script in latin cyrillic; do
    zcat "$text/uz/$script/konstitutsiya.txt.gz" > "$work/right"
    for kind in clean single double triple spaces keyboard; do
      python "$here/mistype.py" "$kind" < "$work/right" > "$work/typed"
      judge "$script, $kind" "$work/typed" "$work/right" --lm "$work/uz.lm" --lang uz
    done
  done | tee "$work/uz.txt"
fi
