# What the recipes share. A run.sh sources this, defines each stage as a function stage_NAME, and ends with
# `run_stages`. A stage prints its tables, and nothing else, on standard output. JOBS sets the number of threads.
set -euo pipefail
here=$(dirname "$0") recipes=$(dirname "${BASH_SOURCE[0]}") jobs=${JOBS:-2}
benchmarks=$recipes/../benchmarks

# usage: prints the comment at the top of the script, and stops.
usage() {
  sed -n '2,/^[^#]/s/^# \?//p' "$0" >&2
  exit 2
}

(($# >= 3)) || usage
corpus=$1 work=$2 stages=("${@:3}")

# run_stages: `speech` becomes the folder of data directories. That is the first argument itself, unless it is the
# corpus as published: the recipe's prepare.py then reads it, from a folder, an archive, an address or `fetch`.
run_stages() {
  local stage
  for stage in "${stages[@]}"; do [[ $(type -t "stage_$stage") == function ]] || usage; done
  mkdir -p "$work"
  speech=$corpus
  if [[ -e $here/prepare.py && ! -e $corpus/test/text ]]; then
    speech=$work/data
    once "$speech/test/text" python "$here/prepare.py" "$corpus" "$speech"
  fi
  for stage in "${stages[@]}"; do
    echo "== $stage" >&2
    "stage_$stage"
    echo
  done
}

# Every recipe has this stage, which only prepares the corpus.
stage_data() { :; }

# once FILE COMMAND...: for what several stages need, and for a peer's results. Delete FILE to make it again.
once() {
  [[ -e $1 ]] || "${@:2}" >&2
}

# run COMMAND ARGUMENT...: a govor command. A few failed utterances (exit status 3) only count as errors.
run() {
  govor "$@" --jobs "$jobs" >&2 || (($? == 3))
}

# table REF NAME=HYP... [OPTION...]: see table.py.
table() {
  python "$recipes/table.py" "$@"
  echo
}

# sentences DATA...: the transcripts of data directories, without their ids.
sentences() {
  local data
  for data; do cut -s -d' ' -f2- "$data/text"; done
}

# held_out DATA...: what an LM's text must not quote. That is each sentence, and any six words running of one,
# since prompts are often cut from books.
held_out() {
  sentences "$@" | awk '{ print; for (i = 6; i <= NF; i++) print $(i-5), $(i-4), $(i-3), $(i-2), $(i-1), $i }'
}

# build_lm OUT LANG OPTION...: an LM of $TEXT, a file or a folder of files, less the corpus's dev and test sentences.
build_lm() {
  local parts=("$speech/test") texts
  : "${TEXT:?this stage needs text for an LM: a file, or a folder of files}"
  [[ ! -e $speech/dev ]] || parts+=("$speech/dev")
  held_out "${parts[@]}" > "$work/held-out.txt"
  mapfile -t texts < <(find -L "$TEXT" -type f | sort)
  govor lm build "${texts[@]}" --lang "$2" --spell-numbers --exclude "$work/held-out.txt" "${@:3}" -o "$1"
}

# evaluate OUT MODEL DEV TEST OPTION...: tunes on DEV into OUT/dev, then decodes TEST into OUT/test.
evaluate() {
  local out=$1 model=$2 dev=$3 test=$4
  shift 4
  run tune "$model" "$dev" "$@" -o "$out/dev"
  run decode "$model" "$test" "$@" --weights "$out/dev/weights.toml" -o "$out/test"
}

# compare_modes TITLE OUT MODEL DEV TEST LEXICON COUNTED OPTION...: one row of canonical forms, `max` and `sum`, each
# tuned on DEV. The first variants of LEXICON are the canonical ones, and COUNTED has the variants' probabilities.
compare_modes() {
  local mode lexicon
  for mode in base max sum; do
    [[ $mode == base ]] && lexicon=$6 || lexicon=$7
    evaluate "$2/$mode" "$3" "$4" "$5" --lexicon "$lexicon" --mode "$mode" "${@:8}"
  done
  table "$5" "canonical=$2/base/test" "max=$2/max/test" "sum=$2/sum/test" --row "$1"
}

# compare_whisper LANG OPTION...: against faster-whisper, on test. WHISPER names another model than the base one.
compare_whisper() {
  local model=${WHISPER:-openai/whisper-base}
  python "$benchmarks/whisper.py" compare "$model" "$speech/test" "$work/${model##*/}" --lang "$@"
}
