#include "search/lm_lookahead.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace govor {

LmLookahead::Result LmLookahead::operator()(LanguageModel::State state, const LexiconTree::Node& node) {
  const LexiconTree::Range* begin = lexicon_tree_.ranges.data() + node.reach_begin;
  const LexiconTree::Range* end = lexicon_tree_.ranges.data() + node.reach_end;
  // Every look-up ends at the lowest order, whose table is large, so its answer for each node is kept.
  const auto mass_in = [&](const Table& table) -> double {
    if (&table != lowest_) return table.mass(begin, end);
    float& known = lowest_mass_[&node - lexicon_tree_.nodes.data()];
    return known != 0 ? known : known = static_cast<float>(table.mass(begin, end));
  };
  const Table* at = &table(state);
  float backoff_cost = 0;
  double mass;
  while ((mass = mass_in(*at)) < 0) {
    if (!at->lower) return {state, 0, kInfinity};
    backoff_cost += at->backoff_cost;
    at = at->lower;
  }
  state = at->state;
  // Listed words are counted again in the lower orders. That only loosens the estimate.
  for (double weight = 1; at->lower; at = at->lower) {
    weight *= at->backoff_weight;
    mass += weight * std::max(0.0, mass_in(*at->lower));
  }
  return {state, backoff_cost, -std::log(static_cast<float>(std::clamp(mass, 1e-30, 1e30)))};
}

double LmLookahead::Table::mass(const LexiconTree::Range* begin, const LexiconTree::Range* end) const {
  double total = 0;
  bool any = false;
  const auto rank = [&](int leaf) {
    const int* bucket = &index[leaf >> shift];
    if (!shift) return *bucket;
    return static_cast<int>(std::lower_bound(leaves.data() + bucket[0], leaves.data() + bucket[1], leaf) -
                            leaves.data());
  };
  for (const LexiconTree::Range* range = begin; range != end; ++range) {
    const int low = rank(range->begin), high = rank(range->end);
    any |= low != high;
    total += sums[high] - sums[low];
  }
  return any ? total : -1;
}

const LmLookahead::Table& LmLookahead::table(LanguageModel::State state) {
  const int fresh = static_cast<int>(tables_.size());
  const int id = table_ids_.intern(state, 0, fresh);
  if (id != fresh) return tables_[id];

  std::vector<LanguageModel::Successor> successors;
  grammar_.successors(state, successors);
  std::vector<std::pair<int, float>> listed;
  for (const auto& [word, cost] : successors) {
    if (word == grammar_.end_word()) listed.emplace_back(LexiconTree::kEndLeaf, cost);
    for (int at = labels_.first[word]; at < labels_.first[word + 1]; ++at) {
      const int variant = labels_.variants[at];
      listed.emplace_back(lexicon_tree_.leaf[variant], cost + labels_.cost[variant]);
    }
  }

  Table& made = tables_.emplace_back();
  const size_t num_leaves = lexicon_tree_.num_variants() + 1;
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
  // With CTC's few live states, a boosted word must not look so good in advance that it prunes all the rest.
  const float cheapest = lexicon_tree_.blank < 0 ? -30.f : 0.f;
  for (size_t i = 0; i < listed.size(); ++i) {
    const auto [leaf, cost] = listed[i];
    made.sums[(made.shift ? i : made.index[leaf]) + 1] = std::exp(-std::max(cost, cheapest));
  }
  std::partial_sum(made.sums.begin(), made.sums.end(), made.sums.begin());
  bytes_ += sizeof made + (made.leaves.size() + made.index.size()) * sizeof(int) +
            made.sums.size() * sizeof(double);

  const LanguageModel::Step backoff = grammar_.backoff(state);
  if (backoff.next != LanguageModel::kNoState) {
    made.backoff_cost = backoff.cost;
    made.backoff_weight = std::exp(-std::max(backoff.cost, -30.f));
    made.lower = &table(backoff.next);
  } else if (!lowest_ && !made.shift) {
    lowest_ = &made;
    lowest_mass_.assign(lexicon_tree_.nodes.size(), 0);
  }
  return made;
}

void LmLookahead::clear() {
  table_ids_.clear();
  tables_.clear();
  lowest_ = nullptr;
  bytes_ = 0;
}

}  // namespace govor
