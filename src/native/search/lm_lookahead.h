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

  LmLookahead(const LexiconTree& lexicon_tree, const Labels& labels, const LanguageModel& grammar);

  Result operator()(LanguageModel::State state, const LexiconTree::Node& node);
  size_t bytes() const { return tables_.bytes(); }
  void clear();

 private:
  using Table = LookaheadTables::Table;

  const LexiconTree& lexicon_tree_;
  LookaheadTables tables_;
  const Table* lowest_ = nullptr;
  BigVector<float> lowest_mass_;  // by node; 0 until it is known
};

}  // namespace govor
