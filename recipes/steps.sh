# Steps that the recipes share. Source this from a run.sh, with `govor` on the PATH.
# JOBS sets the number of threads; STAGE=N skips the stages before N, and LAST=N those after it.
set -euo pipefail
jobs=${JOBS:-2}
modes=(base plain max sum)

# stage NUMBER TITLE: succeeds if the stage is to be run.
stage() {
  (($1 >= ${STAGE:-0} && $1 <= ${LAST:-99})) && echo "== stage $1: $2" >&2
}

# tolerant COMMAND...: a few failed utterances (exit status 3) do not stop a recipe. They count as errors.
tolerant() {
  "$@" || (($? == 3))
}

# evaluate OUT MODEL DEV TEST OPTION...: tunes on DEV into OUT/dev, then decodes TEST into OUT/test.
evaluate() {
  local out=$1 model=$2 dev=$3 test=$4
  shift 4
  tolerant govor tune "$model" "$dev" "$@" --jobs "$jobs" -o "$out/dev"
  tolerant govor decode "$model" "$test" "$@" --jobs "$jobs" -o "$out/test" --weights "$out/dev/weights.toml"
}

# evaluate_modes OUT MODEL DEV TEST LM LEXICON LEARNT: the four modes, into OUT/MODE. base and plain use the
# LEXICON as it was given; max and sum use the LEARNT one.
evaluate_modes() {
  local mode lexicon
  for mode in "${modes[@]}"; do
    case $mode in base | plain) lexicon=$6 ;; *) lexicon=$7 ;; esac
    evaluate "$1/$mode" "$2" "$3" "$4" --lm "$5" --lexicon "$lexicon" --mode "$mode"
  done
}

# table REF NAME=HYP...: a Markdown table of WERs, with paired intervals against the first system.
table() {
  python "$(dirname "${BASH_SOURCE[0]}")/table.py" "$@"
}

# modes_table OUT TEST: the table for what evaluate_modes left in OUT.
modes_table() {
  local mode systems=()
  for mode in "${modes[@]}"; do systems+=("$mode=$1/$mode/test/text"); done
  table "$2/text" "${systems[@]}"
}
