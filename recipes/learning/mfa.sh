#!/usr/bin/env bash
# Montreal Forced Aligner trains a monophone model on, and aligns with, the lexicon that `govor learn` wrote.
#   mfa.sh MODEL DATA LEXICON WORK
# DATA is a small data directory whose wav.scp names files. `mfa` must be on the PATH: conda-forge has it, as
# montreal-forced-aligner. The TextGrids end up in WORK/aligned.
source "$(dirname "$0")/../steps.sh"
(($# == 4)) || { echo "usage: $0 MODEL DATA LEXICON WORK" >&2; exit 2; }
data=$2 work=$4

tolerant govor learn "$1" "$data" --lexicon "$3" --jobs "$jobs" -o "$work/learnt"

mkdir -p "$work/corpus"
while read -r id path; do cp "$(cd "$data" && realpath "$path")" "$work/corpus/$id.${path##*.}"; done < "$data/wav.scp"
while read -r id words; do echo "$words" > "$work/corpus/$id.lab"; done < "$data/text"
printf 'training:\n  - monophone:\n      num_iterations: 8\n      max_gaussians: 300\n' > "$work/monophones.yaml"
MFA_ROOT_DIR=$work/mfa mfa train "$work/corpus" "$work/learnt/mfa.dict" "$work/model.zip" --clean --no_use_mp \
  --num_jobs 1 --config_path "$work/monophones.yaml" --output_directory "$work/aligned"
echo "$(find "$work/aligned" -name '*.TextGrid' | wc -l) of $(wc -l < "$data/wav.scp") recordings were aligned"
