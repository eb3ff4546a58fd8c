#pragma once

#include <deque>
#include <vector>

#include "lm/language_model.h"
#include "search/id_map.h"
#include "search/labels.h"
#include "search/lexicon_tree.h"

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

  LmLookahead(const LexiconTree& lexicon_tree, const Labels& labels, const LanguageModel& grammar)
      : lexicon_tree_(lexicon_tree), labels_(labels), grammar_(grammar) {}

  Result operator()(LanguageModel::State state, const LexiconTree::Node& node);
  size_t bytes() const { return bytes_; }
  void clear();

 private:
  // The leaves that one state lists, in order, with running sums of their probabilities.
  struct Table {
    LanguageModel::State state;
    int shift;
    std::vector<int> leaves;  // left empty if the shift is 0, as the index then says it all
    std::vector<int> index;   // index[i] listed leaves precede leaf i << shift
    std::vector<double> sums;
    const Table* lower;
    float backoff_cost;
    double backoff_weight;

    // Negative if no leaf in reach is listed.
    double mass(const LexiconTree::Range* begin, const LexiconTree::Range* end) const;
  };

  const Table& table(LanguageModel::State state);

  const LexiconTree& lexicon_tree_;
  const Labels& labels_;
  const LanguageModel& grammar_;
  IdMap table_ids_;
  std::deque<Table> tables_;
  const Table* lowest_ = nullptr;
  BigVector<float> lowest_mass_;  // by node; 0 until it is known
  size_t bytes_ = 0;
};

}  // namespace govor
