#include "search/words/word_scorer.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace govor {
namespace {

constexpr int kRoot = SpellingTree::kRoot, kNoNode = SpellingTree::kNoNode;
constexpr size_t kMaxTableBytes = size_t{384} << 20;
constexpr float kLeastLeafCost = -8;  // a cheaper leaf would drown the others in the tables' running sums

void drop_forbidden(std::vector<WordScorer::Transition>& transitions, size_t first) {
  const auto forbidden = [](const WordScorer::Transition& transition) {
    return !(transition.cost < kInfinity);
  };
  transitions.erase(std::remove_if(transitions.begin() + first, transitions.end(), forbidden),
                    transitions.end());
}

}  // namespace

WordScorer::WordScorer(const SpellingTree& tree, const std::vector<Output>& outputs, const Labels& labels,
                       const LanguageModel& grammar, int unknown_variant, float advance_a_letter)
    : tree(tree),
      outputs(outputs),
      labels(labels),
      grammar(grammar),
      unknown_variant(unknown_variant),
      advance_a_letter_(advance_a_letter),
      tables_(tree.leaves(), labels, grammar, advance_a_letter > 0 ? kLeastLeafCost : 0) {
  if (labels.num_variants() != tree.num_variants() || labels.num_words() != grammar.num_words() ||
      unknown_variant < 0 || unknown_variant >= tree.num_variants()) {
    throw std::invalid_argument("the labels do not fit the lexicon and the LM");
  }
}

void WordScorer::limit_memory() {
  if (tables_.bytes() <= kMaxTableBytes) return;
  tables_.clear();
  lookaheads_.clear();
  word_ends_.clear();
}

WordScorer::Lookahead WordScorer::compute_lookahead(Context context, const SpellingTree::Node& node) {
  const LexiconTree::Range leaves{node.leaves_begin, node.leaves_end};
  const auto below = [&](const LookaheadTables::Table& table) {
    return table.listed_mass(&leaves, &leaves + 1);
  };
  const auto [lowest, backoff_cost, mass] = LookaheadTables::walk(context, below);
  return {lowest, backoff_cost, -std::log(static_cast<float>(std::clamp(mass, 1e-30, 1e30)))};
}

void WordScorer::advance(const State& state, int token, float letter_cost, std::vector<Transition>& out) {
  limit_memory();
  const Output& output = outputs.at(token);
  const size_t first = out.size();
  if (state.node == kRoot || output.continues_word) out.push_back({state, 0, -1, 0});
  if (state.node != kRoot && output.opens_word) end_word(state, letter_cost, out);
  if (state.node > kRoot && output.opens_word && tree.after_space(state.node) != kNoNode) {
    out.push_back({{state.history, tree.after_space(state.node), state.letters, state.paid}, 0, -1, 0});
  }
  if (output.letters.empty()) return;
  for (size_t at = first; at < out.size(); ++at) write(output.letters, letter_cost, out[at]);
  drop_forbidden(out, first);
}

void WordScorer::finish(const State& state, float letter_cost, std::vector<Transition>& out) {
  const size_t first = out.size();
  if (state.node == kRoot) {
    out.push_back({state, 0, -1, 0});
  } else {
    end_word(state, letter_cost, out);
  }
  for (size_t at = first; at < out.size(); ++at) {
    out[at].cost += grammar.step(out[at].next.history, grammar.end_word()).cost;
  }
  drop_forbidden(out, first);
}

void WordScorer::end_word(const State& state, float letter_cost, std::vector<Transition>& out) {
  const auto end_as = [&](int variant, float letters_cost) {
    const LanguageModel::Step step = word_end(context(state.history), variant).step;
    const float cost = step.cost + letters_cost;
    if (cost < kInfinity)
      out.push_back({start(step.next), cost + labels.cost[variant] - state.paid, variant, cost});
  };
  if (state.node == kNoNode || !tree[state.node].ends_word()) {
    if (may_be_unknown(state)) end_as(unknown_variant, letter_cost * static_cast<float>(state.letters));
    return;
  }
  const SpellingTree::Node& node = tree[state.node];
  for (int leaf = node.leaves_begin; leaf < node.longer_begin; ++leaf) end_as(tree.variant(leaf), 0);
}

// The word may still turn out to be listed or unknown, and pays for the cheaper of the two.
void WordScorer::write(Spelling letters, float letter_cost, Transition& transition) {
  State& state = transition.next;
  const Context history = context(state.history);
  state.letters += static_cast<int>(letters.size());
  float due = word_end(history, unknown_variant).step.cost + labels.cost[unknown_variant] +
              letter_cost * static_cast<float>(state.letters);
  if (!may_be_unknown(state)) due = kInfinity;
  if (state.node != kNoNode) state.node = tree.walk(state.node, letters);
  if (state.node != kNoNode) {
    const Lookahead& ahead = lookahead(history, state.node);
    const float most_advance = advance_a_letter_ * static_cast<float>(state.letters);
    due = std::min(due, ahead.backoff_cost + std::max(ahead.cost, -most_advance));
  }
  transition.cost += due - state.paid;
  state.paid = due;
}

}  // namespace govor
