#!/usr/bin/env bash
# Earnings-22: a company's earnings call in English, partly unscripted.
#   TEXT=... run.sh CORPUS WORK STAGE...
# CORPUS is the folder earnings22 of Rev's repository speech-datasets, with its audio, or a folder with the data
# directory test. COMPANY chooses the call (TeamViewer). TEXT is English text for the LM: a file, or a folder of files.
#   whisper    Whisper against faster-whisper, with an LM and without
#   wav2vec2   whole commands, against transformers with pyctcdecode, and against sherpa-onnx
source "$(dirname "$0")/../steps.sh"
lm=$work/trigram.arpa

stage_whisper() {
  once "$lm" build_lm "$lm" en
  compare_whisper en --lm "$lm"
}

stage_wav2vec2() {
  once "$lm" build_lm "$lm" en
  python "$benchmarks/audio_to_text.py" "$speech/test" "$lm" "$work/wav2vec2" --jobs "$jobs" --stride "${STRIDE:-1}"
}

run_stages
