#!/usr/bin/env bash
# LibriSpeech's test-other: English audiobooks.
#   [TEXT=...] run.sh CORPUS WORK STAGE...
# CORPUS is `fetch`, OpenSLR's archive, its folder, or a folder with the data directory test. Of the archive, five
# chapters by two readers are taken; CHAPTERS='*' takes all.
#   glossary   Whisper against faster-whisper, with 1000 rare words and without
# The glossary is test/glossary.txt. If there is none, it is made as in Le et al. 2021: the words that are said and are
# not among the 5000 commonest, and other rare words. They are counted in TEXT, a file or a folder of English text.
source "$(dirname "$0")/../steps.sh"

stage_glossary() {
  local glossary=$speech/test/glossary.txt
  if [[ ! -e $glossary ]]; then
    glossary=$work/glossary.txt
    once "$work/unigram.lm" build_lm "$work/unigram.lm" en --order 1 --vocab-size 50000
    python "$recipes/rare_words.py" "$speech/test" "$work/unigram.lm" --size 1000 --common 5000 > "$glossary"
  fi
  compare_whisper en --hotwords "$glossary"
}

run_stages
