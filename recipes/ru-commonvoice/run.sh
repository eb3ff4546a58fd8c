#!/usr/bin/env bash
# Common Voice: Russian sentences, read by many people on their own microphones.
#   TEXT=... run.sh CORPUS WORK STAGE...
# CORPUS is Mozilla's Russian archive, its folder, or a folder with the data directory test. Of the archive's test
# set, CLIPS are drawn (100). TEXT is Russian text for the LM: a file, or a folder of files.
#   whisper   Whisper against faster-whisper, with an LM and without
source "$(dirname "$0")/../steps.sh"

stage_whisper() {
  once "$work/trigram.lm" build_lm "$work/trigram.lm" ru --vocab-size 200000
  compare_whisper ru --lm "$work/trigram.lm"
}

run_stages
