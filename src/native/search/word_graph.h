#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "lm/language_model.h"
#include "search/labels.h"

namespace govor {

// A grammar that allows only the word sequences of a small deterministic graph: a transcript, or what
// survived a first pass. Its "words" are the lexicon tree's variants, and its states remember the latest
// `memory` of them, so that paths which said a word differently are aligned apart and all reach the lattice.
// States are made as they are reached, so one thread owns it.
class WordGraph final : public LanguageModel {
 public:
  struct Arc {
    int from, word, to;  // node 0 is the start; word kEnd ends the utterance
  };
  static constexpr int kEnd = -1;

  // `words` groups the variants by lexicon word. If `lm` is given, it scores them as `lm_labels` says.
  WordGraph(const std::vector<Arc>& arcs, const Labels& words, int memory, const LanguageModel* lm,
            const Labels* lm_labels);

  int num_words() const override { return words_.num_variants() + 1; }
  Word end_word() const override { return words_.num_variants(); }
  State start() const override { return 0; }
  Step step(State state, Word variant) const override;
  Step backoff(State) const override { return {kInfinity, kNoState}; }
  void successors(State state, std::vector<Successor>& out) const override;

 private:
  using Key = std::tuple<int, State, std::vector<int>>;  // node, LM state, latest variants

  State intern(Key key) const;
  Step lm_step(State lm_state, Word variant) const;

  std::map<std::pair<int, int>, int> next_;  // by node and word
  const Labels& words_;
  const size_t memory_;
  const LanguageModel* lm_;
  const Labels* lm_labels_;
  mutable std::map<Key, State> state_ids_;
  mutable std::vector<const Key*> states_;
};

}  // namespace govor
