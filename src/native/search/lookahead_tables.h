#pragma once

#include <algorithm>
#include <deque>
#include <vector>

#include "lm/language_model.h"
#include "search/id_map.h"
#include "search/labels.h"

namespace govor {

// For each grammar state, the probability of any range of a prefix tree's leaves. A state's table is made
// when it is first asked for. Leaf 0 is the end of the utterance.
class LookaheadTables {
 public:
  // The leaves that one state lists, in order, with running sums of their probabilities.
  struct Table {
    LanguageModel::State state;
    int shift;
    std::vector<int> leaves;  // left empty if the shift is 0, as the index then says it all
    std::vector<int> index;   // index[i] listed leaves precede leaf i << shift
    std::vector<double> sums;
    const Table* lower;  // of the state that it backs off to
    float backoff_cost;
    double backoff_weight;

    // How many listed leaves precede this one.
    int rank(int leaf) const {
      const int* bucket = &index[leaf >> shift];
      if (!shift) return *bucket;
      const int* listed = leaves.data();
      return static_cast<int>(std::lower_bound(listed + bucket[0], listed + bucket[1], leaf) - listed);
    }

    // The probability of the listed leaves in these ranges; negative if there are none.
    double listed_mass(const LexiconTree::Range* begin, const LexiconTree::Range* end) const {
      double total = 0;
      bool any = false;
      for (const LexiconTree::Range* range = begin; range != end; ++range) {
        const int low = rank(range->begin), high = rank(range->end);
        any |= low != high;
        total += sums[high] - sums[low];
      }
      return any ? total : -1;
    }
  };

  struct Reach {
    const Table* table;  // the first on the way down that lists any of the leaves
    float backoff_cost;  // of getting there
    double mass;         // from there on; negative if no table lists any
  };

  // The probability of some leaves, given their `listed_mass` in any table. Backing off early, as far as
  // makes no difference to them, lets paths merge early.
  template <class ListedMass>
  static Reach walk(const Table* table, ListedMass listed_mass) {
    Reach reach{table, 0, 0};
    while ((reach.mass = listed_mass(*reach.table)) < 0 && reach.table->lower) {
      reach.backoff_cost += reach.table->backoff_cost;
      reach.table = reach.table->lower;
    }
    // Listed words are counted again in the lower orders. That only loosens the estimate.
    double weight = 1;
    for (table = reach.table; table->lower; table = table->lower) {
      weight *= table->backoff_weight;
      reach.mass += weight * std::max(0.0, listed_mass(*table->lower));
    }
    return reach;
  }

  // `leaf` is by variant. No leaf counts as cheaper than `least_cost`.
  LookaheadTables(const std::vector<int>& leaf, const Labels& labels, const LanguageModel& grammar,
                  float least_cost)
      : leaf_(leaf), labels_(labels), grammar_(grammar), least_cost_(least_cost) {}

  // Valid until clear().
  const Table& operator[](LanguageModel::State state);
  size_t bytes() const { return bytes_; }
  void clear();

 private:
  struct Listed {
    int leaf;
    float cost;
  };

  const std::vector<int>& leaf_;
  const Labels& labels_;
  const LanguageModel& grammar_;
  const float least_cost_;
  IdMap ids_;
  std::deque<Table> tables_;
  size_t bytes_ = 0;
  std::vector<LanguageModel::Successor> successors_;  // these three are scratch
  std::vector<Listed> listed_, sorted_;
};

}  // namespace govor
