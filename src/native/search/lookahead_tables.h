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
  };

  // `leaf` is by variant. No leaf counts as cheaper than `least_cost`.
  LookaheadTables(const std::vector<int>& leaf, const Labels& labels, const LanguageModel& grammar,
                  float least_cost)
      : leaf_(leaf), labels_(labels), grammar_(grammar), least_cost_(least_cost) {}

  // Valid until clear().
  const Table& operator[](LanguageModel::State state);
  size_t bytes() const { return bytes_; }
  void clear();

 private:
  const std::vector<int>& leaf_;
  const Labels& labels_;
  const LanguageModel& grammar_;
  const float least_cost_;
  IdMap ids_;
  std::deque<Table> tables_;
  size_t bytes_ = 0;
};

}  // namespace govor
