#include "search/lm_lookahead.h"

#include <algorithm>
#include <cmath>

namespace govor {
namespace {

// Negative if the table lists no leaf in these ranges.
double listed_mass(const LookaheadTables::Table& table, const LexiconTree::Range* begin,
                   const LexiconTree::Range* end) {
  double total = 0;
  bool any = false;
  for (const LexiconTree::Range* range = begin; range != end; ++range) {
    const int low = table.rank(range->begin), high = table.rank(range->end);
    any |= low != high;
    total += table.sums[high] - table.sums[low];
  }
  return any ? total : -1;
}

}  // namespace

// With CTC's few live states, a boosted word must not look so good in advance that it prunes all the rest.
LmLookahead::LmLookahead(const LexiconTree& lexicon_tree, const Labels& labels, const LanguageModel& grammar,
                         float weight)
    : lexicon_tree_(lexicon_tree),
      tables_(lexicon_tree.leaf, labels, grammar, lexicon_tree.blank < 0 ? -30.f : 0.f),
      weight_(weight),
      lowest_state_(grammar.start()) {
  for (LanguageModel::State lower;
       (lower = grammar.backoff(lowest_state_).next) != LanguageModel::kNoState;) {
    lowest_state_ = lower;
  }
}

LmLookahead::Result LmLookahead::operator()(LanguageModel::State state, const LexiconTree::Node& node) {
  const LexiconTree::Range* begin = lexicon_tree_.ranges.data() + node.reach_begin;
  const LexiconTree::Range* end = lexicon_tree_.ranges.data() + node.reach_end;
  // Every look-up ends at the lowest order, whose table is large, so its answer for each node is kept.
  const auto mass_in = [&](const Table& table) -> double {
    if (!lowest_ && !table.lower && !table.shift) {
      lowest_ = &table;
      lowest_mass_.assign(lexicon_tree_.nodes.size(), 0);
    }
    if (&table != lowest_) return listed_mass(table, begin, end);
    float& known = lowest_mass_[&node - lexicon_tree_.nodes.data()];
    return known != 0 ? known : known = static_cast<float>(listed_mass(table, begin, end));
  };
  const Table* at = &tables_[state];
  float backoff_cost = 0;
  double mass;
  while ((mass = mass_in(*at)) < 0) {
    if (!at->lower) return {state, 0, kInfinity};
    backoff_cost += at->backoff_cost;
    at = at->lower;
  }
  state = at->state;
  // Listed words are counted again in the lower orders. That only loosens the estimate.
  for (double share = 1; at->lower; at = at->lower) {
    share *= at->backoff_weight;
    mass += share * std::max(0.0, mass_in(*at->lower));
  }
  return {state, backoff_cost, -weight_ * std::log(static_cast<float>(std::clamp(mass, 1e-30, 1e30)))};
}

void LmLookahead::clear() {
  tables_.clear();
  lowest_ = nullptr;
}

}  // namespace govor
