#include "search/lookahead_tables.h"

#include <cmath>
#include <numeric>

namespace govor {

const LookaheadTables::Table& LookaheadTables::operator[](LanguageModel::State state) {
  const int fresh = static_cast<int>(tables_.size());
  const int id = ids_.intern(state, 0, fresh);
  if (id != fresh) return tables_[id];

  successors_.clear();
  grammar_.successors(state, successors_);
  listed_.clear();
  for (const auto& [word, cost] : successors_) {
    if (word == grammar_.end_word()) listed_.push_back({0, cost});
    for (int at = labels_.first[word]; at < labels_.first[word + 1]; ++at) {
      const int variant = labels_.variants[at];
      listed_.push_back({leaf_[variant], cost + labels_.cost[variant]});
    }
  }

  Table& made = tables_.emplace_back();
  const size_t num_leaves = leaf_.size() + 1;
  made.state = state;
  if (listed_.size() < num_leaves / 8) {
    while (num_leaves >> made.shift > listed_.size()) ++made.shift;
  }
  // A counting sort by the index's buckets leaves only a few leaves in each to be put in order.
  made.index.assign((num_leaves >> made.shift) + 2, 0);
  for (const Listed& listed : listed_) ++made.index[listed.leaf >> made.shift];
  std::partial_sum(made.index.begin(), made.index.end(), made.index.begin());
  sorted_.resize(listed_.size());
  for (const Listed& listed : listed_) sorted_[--made.index[listed.leaf >> made.shift]] = listed;
  if (made.shift) {
    const auto earlier = [](const Listed& a, const Listed& b) { return a.leaf < b.leaf; };
    for (size_t bucket = 1; bucket < made.index.size(); ++bucket) {
      const int begin = made.index[bucket - 1], end = made.index[bucket];
      if (end - begin > 1) std::sort(sorted_.begin() + begin, sorted_.begin() + end, earlier);
    }
    made.leaves.resize(sorted_.size());
    for (size_t at = 0; at < sorted_.size(); ++at) made.leaves[at] = sorted_[at].leaf;
  }
  made.sums.resize(sorted_.size() + 1);
  for (size_t at = 0; at < sorted_.size(); ++at) {
    made.sums[at + 1] = made.sums[at] + std::exp(-std::max(sorted_[at].cost, least_cost_));
  }
  bytes_ += sizeof made + (made.leaves.size() + made.index.size()) * sizeof(int) +
            made.sums.size() * sizeof(double);

  const LanguageModel::Step backoff = grammar_.backoff(state);
  if (backoff.next != LanguageModel::kNoState) {
    made.backoff_cost = backoff.cost;
    made.backoff_weight = std::exp(-std::max(backoff.cost, -30.f));
    made.lower = &(*this)[backoff.next];
  }
  return made;
}

void LookaheadTables::clear() {
  ids_.clear();
  tables_.clear();
  bytes_ = 0;
}

}  // namespace govor
