#include "search/graph.h"

#include <algorithm>
#include <stdexcept>

namespace govor {

// Look-ahead tables are dearer to remake than nodes. A word LM's stay small; a class LM has a large one for
// each class, all in constant use.
constexpr size_t kLookaheadBudgets = 3;
// An arc's floor is this share of what it costs with no history. A history seldom makes it much cheaper, and
// then only paths at the beam's edge are lost. On a chain model, floors spare over half of all pricing.
constexpr float kFloorShare = 0.6f, kMaxFloor = 4;
constexpr float kCtcFloor = 2;
constexpr int kArcsInCacheLine = 5;
// Paying a little less in advance keeps rare words alive until the sounds speak for them.
constexpr float kLookaheadWeight = 0.87f;

Graph::Graph(const LexiconTree& lexicon_tree, const Labels& labels, const LanguageModel& grammar, bool lazy)
    : lexicon_tree_(lexicon_tree),
      labels_(labels),
      grammar_(grammar),
      lazy_(lazy),
      lm_lookahead_(lexicon_tree, labels, grammar, lazy && lexicon_tree.blank < 0 ? kLookaheadWeight : 1) {
  if (labels.num_variants() != lexicon_tree.num_variants() || labels.num_words() != grammar.num_words()) {
    throw std::invalid_argument("the labels do not fit the lexicon tree and the grammar");
  }
}

std::pair<Graph::Key, float> Graph::start() {
  const LmLookahead::Result ahead = lm_lookahead_(grammar_.start(), lexicon_tree_.nodes[lexicon_tree_.start]);
  return {{lexicon_tree_.start, 2 * ahead.state, ahead.cost}, ahead.backoff_cost + ahead.cost};
}

int Graph::intern(const Key& key) {
  const int id = node_ids_.intern(key.lexicon_tree_node, key.context, num_nodes());
  if (id == num_nodes()) {
    const LexiconTree::Node& node = lexicon_tree_.nodes[key.lexicon_tree_node];
    nodes_.push_back({node.loop_cost, -1, -1, -1});
    keys_.push_back(key);
    // It is likely to be expanded in the next frame.
    for (int at = node.arcs_begin; at < node.arcs_end; at += kArcsInCacheLine) {
      prefetch(lexicon_tree_.arcs.data() + at);
      if (!sketched_.empty()) prefetch(&sketches_[at]);
    }
  }
  return id;
}

void Graph::expand(int id) {
  const Key from = keys_[id];
  const LexiconTree::Node& source = lexicon_tree_.nodes[from.lexicon_tree_node];
  const size_t first = arcs_.size();
  if (lazy_) {
    if (sketched_.empty() || !sketched_[from.lexicon_tree_node]) sketch_arcs(source);
    const bool unigram = from.context / 2 == lm_lookahead_.lowest_state();
    gates_.resize(first + source.arcs_end - source.arcs_begin);
    arcs_.resize(gates_.size());
    Gate* gate = gates_.data() + first;
    Arc* arc = arcs_.data() + first;
    for (int at = source.arcs_begin; at < source.arcs_end; ++at) {
      *gate++ = {unigram ? sketches_[at].unigram_floor : sketches_[at].floor, sketches_[at].unit};
      *arc++ = {std::numeric_limits<float>::quiet_NaN(), lexicon_tree_.arcs[at].variant, ~at};
    }
  } else {
    for (int at = source.arcs_begin; at < source.arcs_end; ++at) {
      const Arc made = priced(from, lexicon_tree_.arcs[at]);
      if (!(made.cost < kInfinity)) continue;
      gates_.push_back({made.cost, lexicon_tree_.nodes[lexicon_tree_.arcs[at].target].unit});
      arcs_.push_back(made);
    }
  }
  nodes_[id].arcs_begin = static_cast<int>(first);
  nodes_[id].arcs_end = static_cast<int>(arcs_.size());
}

void Graph::sketch_arcs(const LexiconTree::Node& source) {
  if (sketched_.empty()) {
    sketched_.resize(lexicon_tree_.nodes.size());
    sketches_.resize(lexicon_tree_.arcs.size());
  }
  sketched_[&source - lexicon_tree_.nodes.data()] = true;
  const LanguageModel::State unigram = lm_lookahead_.lowest_state();
  const float paid = lm_lookahead_(unigram, source).cost;
  const auto known = [](float cost) { return cost > 0 && cost < kInfinity ? cost : 0; };
  for (int at = source.arcs_begin; at < source.arcs_end; ++at) {
    const LexiconTree::Arc& arc = lexicon_tree_.arcs[at];
    const LexiconTree::Node& target = lexicon_tree_.nodes[arc.target];
    if (lexicon_tree_.blank >= 0) {
      sketches_[at] = {target.unit, kCtcFloor, kCtcFloor};
      continue;
    }
    const bool ends_word = arc.variant != LexiconTree::kNoVariant;
    float cost = arc.cost - paid;
    if (ends_word) cost += grammar_.step(unigram, labels_.word[arc.variant]).cost + labels_.cost[arc.variant];
    const float onward = lm_lookahead_(unigram, target).cost;
    const float floor = std::min(kFloorShare * known(cost + onward), kMaxFloor);
    // A word's end gives the path a history again.
    const float unigram_floor = known(cost + (ends_word ? kFloorShare : 1) * onward);
    sketches_[at] = {target.unit, floor, std::max(floor, unigram_floor)};
  }
}

void Graph::price(int node, int arc) {
  arcs_[arc] = priced(keys_[node], lexicon_tree_.arcs[~arcs_[arc].target]);
  gates_[arc].cost = std::max(gates_[arc].cost, arcs_[arc].cost);
}

// Each loop asks for what the next one reads.
void Graph::price(const std::vector<NodeArc>& arcs) {
  const LexiconTree& tree = lexicon_tree_;
  const auto tree_arc = [&](int arc) -> const LexiconTree::Arc& { return tree.arcs[~arcs_[arc].target]; };
  for (const auto& [node, arc] : arcs) {
    prefetch(&tree.nodes[keys_[node].lexicon_tree_node]);
    prefetch(&tree.nodes[tree_arc(arc).target]);
    lm_lookahead_.prefetch_node(tree_arc(arc).target);
    const int variant = std::max(0, arcs_[arc].variant);
    prefetch(labels_.word.data() + variant), prefetch(labels_.cost.data() + variant);
    prefetch(tree.silence.data() + variant);
  }
  for (const auto& [node, arc] : arcs) {
    prefetch(tree.ranges.data() + tree.nodes[keys_[node].lexicon_tree_node].reach_begin);
    prefetch(tree.ranges.data() + tree.nodes[tree_arc(arc).target].reach_begin);
  }
  for (const auto& [node, arc] : arcs) price(node, arc);
}

Graph::Arc Graph::priced(const Key& from, const LexiconTree::Arc& arc) {
  const LexiconTree::Node& target = lexicon_tree_.nodes[arc.target];
  const Arc forbidden{kInfinity, arc.variant, 0};
  LmLookahead::Result ahead{from.context / 2, 0, from.lookahead};
  bool after_silence = from.context % 2 || (target.after_silence && lexicon_tree_.silence_affects_words);
  float cost = arc.cost;
  if (arc.variant != LexiconTree::kNoVariant) {
    const LanguageModel::Step step = grammar_.step(ahead.state, labels_.word[arc.variant]);
    const SilenceCosts& silence = lexicon_tree_.silence[arc.variant];
    cost += step.cost + labels_.cost[arc.variant];
    cost += after_silence ? silence.after_silence : silence.after_speech;
    if (!(cost < kInfinity)) return forbidden;
    after_silence = false;
    ahead = lm_lookahead_(step.next, target);
  } else if (!same_reach(lexicon_tree_.nodes[from.lexicon_tree_node], target)) {
    ahead = lm_lookahead_(ahead.state, target);
  }
  cost += ahead.backoff_cost + (ahead.cost - from.lookahead);
  if (!(cost < kInfinity)) return forbidden;
  pending_.push_back({arc.target, 2 * ahead.state + after_silence, ahead.cost});
  node_ids_.prefetch_cell(arc.target, pending_.back().context);
  return {cost, arc.variant, ~static_cast<int>(pending_.size() - 1)};
}

float Graph::end_cost(int junction) const {
  return nodes_[junction].loop_cost + grammar_.step(keys_[junction].context / 2, grammar_.end_word()).cost;
}

bool Graph::same_reach(const LexiconTree::Node& a, const LexiconTree::Node& b) const {
  const auto ranges = lexicon_tree_.ranges.begin();
  return std::equal(ranges + a.reach_begin, ranges + a.reach_end, ranges + b.reach_begin,
                    ranges + b.reach_end);
}

bool Graph::outgrows(size_t budget) const {
  constexpr size_t kIndexBytes = 40;  // a node's share of the hash map
  const size_t bytes = nodes_.size() * (sizeof(Node) + sizeof(Key) + kIndexBytes) +
                       arcs_.size() * (sizeof(Gate) + sizeof(Arc) + sizeof(Key));
  return bytes > budget || lm_lookahead_.bytes() > kLookaheadBudgets * budget;
}

void Graph::clear(size_t budget) {
  if (lm_lookahead_.bytes() > kLookaheadBudgets * budget) lm_lookahead_.clear();
  node_ids_.clear();
  nodes_.clear();
  gates_.clear();
  arcs_.clear();
  keys_.clear();
  pending_.clear();
}

}  // namespace govor
