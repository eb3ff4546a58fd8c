#include "search/lookahead_tables.h"

#include <cmath>
#include <numeric>

namespace govor {

const LookaheadTables::Table& LookaheadTables::operator[](LanguageModel::State state) {
  const int fresh = static_cast<int>(tables_.size());
  const int id = ids_.intern(state, 0, fresh);
  if (id != fresh) return tables_[id];

  std::vector<LanguageModel::Successor> successors;
  grammar_.successors(state, successors);
  std::vector<std::pair<int, float>> listed;
  for (const auto& [word, cost] : successors) {
    if (word == grammar_.end_word()) listed.emplace_back(0, cost);
    for (int at = labels_.first[word]; at < labels_.first[word + 1]; ++at) {
      const int variant = labels_.variants[at];
      listed.emplace_back(leaf_[variant], cost + labels_.cost[variant]);
    }
  }

  Table& made = tables_.emplace_back();
  const size_t num_leaves = leaf_.size() + 1;
  made.state = state;
  if (listed.size() < num_leaves / 8) {
    while (num_leaves >> made.shift > listed.size()) ++made.shift;
    std::sort(listed.begin(), listed.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
    for (const auto& [leaf, cost] : listed) made.leaves.push_back(leaf);
  }
  made.index.assign((num_leaves >> made.shift) + 2, 0);
  for (const auto& [leaf, cost] : listed) ++made.index[(leaf >> made.shift) + 1];
  std::partial_sum(made.index.begin(), made.index.end(), made.index.begin());
  made.sums.assign(listed.size() + 1, 0);
  for (size_t i = 0; i < listed.size(); ++i) {
    const auto [leaf, cost] = listed[i];
    made.sums[(made.shift ? i : made.index[leaf]) + 1] = std::exp(-std::max(cost, least_cost_));
  }
  std::partial_sum(made.sums.begin(), made.sums.end(), made.sums.begin());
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
