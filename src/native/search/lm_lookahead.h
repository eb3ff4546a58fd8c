#pragma once

#include "lm/language_model.h"
#include "search/labels.h"
#include "search/lexicon_tree.h"
#include "search/lookahead_tables.h"

namespace govor {

// LM look-ahead: the probability that the next word lies within a node's reach. Paths pay it in advance,
// which lets the beam drop unlikely words early and changes no complete path's cost.
class LmLookahead {
 public:
  struct Result {
    // The grammar state, backed off as far as makes no difference to any word in reach. Paths that back
    // off to one state merge, as in a compiled graph, but never reach a word that their history lists.
    LanguageModel::State state;
    float backoff_cost;
    float cost;  // from `state` on; infinite if the grammar allows nothing in reach
  };

  // Paths pay `weight` times the estimate.
  LmLookahead(const LexiconTree& lexicon_tree, const Labels& labels, const LanguageModel& grammar,
              float weight);

  Result operator()(LanguageModel::State state, const LexiconTree::Node& node);
  void prefetch_node(int node) const {
    if (lowest_) prefetch(&lowest_mass_[node]);
  }
  LanguageModel::State lowest_state() const { return lowest_state_; }  // the start state, fully backed off
  size_t bytes() const { return tables_.bytes(); }
  void clear();

 private:
  using Table = LookaheadTables::Table;

  const LexiconTree& lexicon_tree_;
  LookaheadTables tables_;
  const float weight_;
  LanguageModel::State lowest_state_;
  const Table* lowest_ = nullptr;
  ZeroedArray<float> lowest_mass_;  // by node; 0 until it is known
};

}  // namespace govor
