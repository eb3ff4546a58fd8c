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

# fetch_corpus SPEECH: unless SPEECH holds the corpus already, the recipe's prepare.py puts it there.
# SOURCE names your own copy of the download: an address, an archive or a folder.
fetch_corpus() {
  [[ -e $1/test/text ]] || python "$(dirname "$0")/prepare.py" "$1" ${SOURCE:+--source "$SOURCE"}
}

# evaluate OUT MODEL DEV TEST OPTION...: tunes on DEV into OUT/dev, then decodes TEST into OUT/test.
evaluate() {
  local out=$1 model=$2 dev=$3 test=$4
  shift 4
  tolerant govor tune "$model" "$dev" "$@" --jobs "$jobs" -o "$out/dev"
  tolerant govor decode "$model" "$test" "$@" --jobs "$jobs" -o "$out/test" --weights "$out/dev/weights.toml"
}

# evaluate_modes OUT MODEL DEV TEST LM LEXICON LEARNT [OPTION...]: the four modes, into OUT/MODE. base and plain
# use the LEXICON as it was given; max and sum use the LEARNT one.
evaluate_modes() {
  local mode lexicon
  for mode in "${modes[@]}"; do
    case $mode in base | plain) lexicon=$6 ;; *) lexicon=$7 ;; esac
    evaluate "$1/$mode" "$2" "$3" "$4" --lm "$5" --lexicon "$lexicon" --mode "$mode" "${@:8}"
  done
}

# sentences DATA...: the transcripts of data directories, without their ids.
sentences() {
  local data
  for data; do cut -s -d' ' -f2- "$data/text"; done
}

# build_bigram OUT LANG SPEECH TEXT LEXICON: OUT/bigram.lm over the LEXICON's words, from SPEECH/train's
# transcripts and TEXT, mixed as suits SPEECH/dev. A sentence is kept out if it quotes a dev or test sentence,
# or any six words running of one: prompts are often cut from books. TEXT may be the empty string.
build_bigram() {
  local out=$1 speech=$3
  mkdir -p "$out"
  sentences "$speech/train" > "$out/train.txt"
  sentences "$speech/dev" > "$out/dev.txt"
  sentences "$speech"/{dev,test} |
    awk '{ print; for (i = 6; i <= NF; i++) print $(i-5), $(i-4), $(i-3), $(i-2), $(i-1), $i }' > "$out/held-out.txt"
  govor lm build "$out/train.txt" ${4:+"$4"} --lang "$2" --order 2 --lexicon "$5" --spell-numbers \
    --exclude "$out/held-out.txt" --dev "$out/dev.txt" -o "$out/bigram.lm"
}

# learn_and_test OUT MODEL SPEECH LM LEXICON OPTION...: learns on SPEECH/train, chooses on SPEECH/dev, and
# decodes SPEECH/test into OUT/test. BEAM sets the beam.
learn_and_test() {
  local out=$1 model=$2 speech=$3 common=(--lm "$4" --jobs "$jobs" ${BEAM:+--beam "$BEAM"}) lexicon=$5
  shift 5
  time tolerant govor learn "$model" "$speech/train" --lexicon "$lexicon" --dev "$speech/dev" "${common[@]}" "$@" \
    -o "$out"
  time tolerant govor decode "$model" "$speech/test" --lexicon "$out/lexiconp.txt" --weights "$out/weights.toml" \
    "${common[@]}" -o "$out/test"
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
