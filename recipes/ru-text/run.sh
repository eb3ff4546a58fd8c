#!/usr/bin/env bash
# Russian text: language models, and spelling correction.
#   run.sh CORPUS WORK STAGE...
# CORPUS is a folder of public texts that you gather. Ours are:
#   ru-prose/train.txt.bz2            classic prose, from the RusLit, RussianNovels and ELTeC collections
#   ru-prose/{dev,test}.txt.xz        two authors who are not in train
#   ru-drama.txt.bz2                  the dialogue of RusDraCor
#   ru-news.txt.bz2                   news and blogs, from OpenCorpora and Wikinews
#   ru-spelling/test.{src,ref}.txt    SpellRuEval 2016: typed and corrected sentences, line for line
# The stages are:
#   perplexity   what each option of `lm build` gains
#   cost         the time and memory of `lm build`, against KenLM's lmplz, which must be on the PATH
#   spelling     `govor spell` against Hunspell, which must be on the PATH, with its ru_RU dictionary
source "$(dirname "$0")/../steps.sh"
prose=$corpus/ru-prose

# Every eighth block of lines makes a sample of a million words.
stage_perplexity() {
  bzcat "$prose/train.txt.bz2" | awk 'int(NR / 200) % 8 == 0' > "$work/sample.txt"
  python "$here/perplexities.py" "$work/sample.txt" "$prose"/{dev,test}.txt.xz
}

stage_cost() {
  once "$work/prose.txt" govor lm prepare "$prose/train.txt.bz2" --lang ru --spell-numbers -o "$work/prose.txt"
  python "$benchmarks/lm_build.py" "$work/prose.txt"
}

stage_spelling() {
  once "$work/trigram.lm" govor lm build "$prose/train.txt.bz2" "$corpus"/ru-{drama,news}.txt.bz2 --lang ru \
    --vocab-size 200000 --spell-numbers --cutoffs 1,2 --exclude "$corpus/ru-spelling/test.ref.txt" -o "$work/trigram.lm"
  python "$benchmarks/spelling.py" "$work/trigram.lm" "$corpus"/ru-spelling/test.{src,ref}.txt
}

run_stages
