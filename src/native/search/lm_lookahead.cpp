#include "search/lm_lookahead.h"

#include <algorithm>
#include <cmath>

namespace govor {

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
      lowest_mass_.resize(lexicon_tree_.nodes.size());
    }
    if (&table != lowest_) return table.listed_mass(begin, end);
    float& known = lowest_mass_[&node - lexicon_tree_.nodes.data()];
    return known != 0 ? known : known = static_cast<float>(table.listed_mass(begin, end));
  };
  const auto [table, backoff_cost, mass] = LookaheadTables::walk(&tables_[state], mass_in);
  if (mass < 0) return {state, 0, kInfinity};
  return {table->state, backoff_cost, -weight_ * std::log(static_cast<float>(std::clamp(mass, 1e-30, 1e30)))};
}

void LmLookahead::clear() {
  tables_.clear();
  lowest_ = nullptr;
}

}  // namespace govor
