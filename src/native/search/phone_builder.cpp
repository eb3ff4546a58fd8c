#include "search/phone_builder.h"

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <tuple>

namespace govor {
namespace {

template <class Plain>
void append_bytes(std::string& key, const std::vector<Plain>& values) {
  const size_t size = values.size();
  key.append(reinterpret_cast<const char*>(&size), sizeof size);
  if (size) key.append(reinterpret_cast<const char*>(values.data()), size * sizeof(Plain));
}

bool check_is_chain(const Hmm& hmm, int num_units) {
  const int size = static_cast<int>(hmm.states.size());
  bool valid = size > 0 && size <= INT16_MAX;
  bool chain = hmm.arcs.size() + 1 == hmm.states.size();
  for (const Hmm::State& state : hmm.states) valid &= state.unit >= 0 && state.unit < num_units;
  int expected = 0;
  for (const Hmm::Arc& arc : hmm.arcs) {
    valid &= arc.from >= 0 && arc.from < size && arc.to > 0 && arc.to < size;
    chain &= arc.from == expected && arc.to == expected + 1;
    ++expected;
  }
  if (!valid) throw std::invalid_argument("the model has a malformed HMM");
  return chain;
}

}  // namespace

int PhoneBuilder::hmm_id(int left, int phone, int right) {
  right = topology_.right_class(phone, right);
  const int fresh = static_cast<int>(hmm_of_triphone_.size());
  const int64_t neighbours = left * (topology_.num_phones() + int64_t{1}) + right;
  if (neighbours > INT32_MAX) throw std::invalid_argument("the model has too many phones");
  const int triphone = triphones_.intern(phone, static_cast<int>(neighbours), fresh);
  if (triphone == fresh) {
    Hmm hmm = topology_.hmm(left, phone, right);
    std::string key;
    append_bytes(key, hmm.states);
    append_bytes(key, hmm.arcs);
    const auto [found, is_new] = hmm_ids_.try_emplace(std::move(key), static_cast<int>(shapes_.size()));
    if (is_new) {
      const bool is_chain = check_is_chain(hmm, topology_.num_units());
      shapes_.push_back({std::move(hmm), is_chain});
    }
    hmm_of_triphone_.push_back(found->second);
  }
  return hmm_of_triphone_[triphone];
}

PhoneBuilder::Arcs PhoneBuilder::add_phone(int phone, const std::vector<Branch>& branches, bool reuse) {
  if (!reuse && branches.size() == 1 && shapes_[branches[0].hmm].is_chain) {
    return {{add_lone_chain(phone, branches[0]), 0, LexiconTree::kNoVariant}};
  }
  Branches chains, tangles;
  for (const Branch& branch : branches) (shapes_[branch.hmm].is_chain ? chains : tangles).push_back(&branch);
  Arcs entries;
  add_chains(phone, chains.begin(), chains.end(), 0, reuse, entries);
  while (!tangles.empty()) {
    const int hmm = tangles.back()->hmm;
    const auto same =
        std::stable_partition(tangles.begin(), tangles.end(), [&](const Branch* b) { return b->hmm != hmm; });
    entries.push_back({add_tangle(phone, {same, tangles.end()}), 0, LexiconTree::kNoVariant});
    tangles.erase(same, tangles.end());
  }
  return entries;
}

// Left-to-right HMMs form a prefix tree of their states. Appends the arcs into `state` to `entries`.
void PhoneBuilder::add_chains(int phone, Branches::iterator begin, Branches::iterator end, size_t state,
                              bool reuse, Arcs& entries) {
  const auto identity = [&](const Branch* branch) {
    const Hmm& hmm = shapes_[branch->hmm].hmm;
    return std::tuple(hmm.states[state].unit, hmm.states[state].loop_cost,
                      state ? hmm.arcs[state - 1].cost : 0.f);
  };
  std::sort(begin, end, [&](const Branch* a, const Branch* b) {
    return a->hmm == b->hmm ? a < b : std::pair(identity(a), a) < std::pair(identity(b), b);
  });
  if (state == scratch_.size()) scratch_.emplace_back();
  auto& [arcs, reach] = scratch_[state];
  for (auto at = begin; at != end;) {
    const auto shared = identity(*at);
    const auto [unit, loop_cost, entry_cost] = shared;
    arcs.clear();
    reach.clear();
    auto longer = begin;  // those that go on are gathered where the branches already done were
    do {
      const std::vector<Hmm::State>& states = shapes_[(*at)->hmm].hmm.states;
      append(arcs, (*at)->next, states[state].exit_cost);
      for (const LexiconTree::Range range : (*at)->reach) reach.push_back(range);
      if (state + 1 < states.size()) *longer++ = *at;
    } while (++at != end && identity(*at) == shared);
    if (longer != begin) add_chains(phone, begin, longer, state + 1, reuse, arcs);

    const LexiconTree::Node made{unit, loop_cost, phone, static_cast<int16_t>(state), false, 0, 0, 0, 0};
    int node = last_node() + 1;
    if (reuse) {
      key_.assign(reinterpret_cast<const char*>(&made), offsetof(LexiconTree::Node, after_silence));
      append_bytes(key_, arcs);
      append_bytes(key_, reach);
      node = node_ids_.try_emplace(key_, node).first->second;
    }
    if (node > last_node()) add_node(made, arcs, reach);
    entries.push_back({node, entry_cost, LexiconTree::kNoVariant});
  }
}

// Most of a tree is phones with one way on. They need no sorting, and their states share one reach.
int PhoneBuilder::add_lone_chain(int phone, const Branch& branch) {
  const Hmm& hmm = shapes_[branch.hmm].hmm;
  LexiconTree::Node node{};
  node.phone = phone;
  set_reach(node, branch.reach);
  for (size_t state = hmm.states.size(); state-- > 0;) {
    node.unit = hmm.states[state].unit;
    node.loop_cost = hmm.states[state].loop_cost;
    node.hmm_state = static_cast<int16_t>(state);
    // A chain model's two states leave alike, so the first one's arcs are the second one's and one more.
    const bool shares_exits =
        state + 2 == hmm.states.size() && hmm.states[state].exit_cost == hmm.states[state + 1].exit_cost;
    if (!shares_exits) {
      node.arcs_begin = static_cast<int>(layout_.arcs.size());
      append(layout_.arcs, branch.next, hmm.states[state].exit_cost);
    }
    if (state < hmm.arcs.size()) {
      layout_.arcs.push_back({last_node(), hmm.arcs[state].cost, LexiconTree::kNoVariant});
    }
    node.arcs_end = static_cast<int>(layout_.arcs.size());
    layout_.nodes.push_back(node);
  }
  return last_node();
}

// Any other HMM, such as Kaldi's silence, is laid out whole.
int PhoneBuilder::add_tangle(int phone, const Branches& branches) {
  Arcs next;
  Reach reach;
  for (const Branch* branch : branches) {
    append(next, branch->next, 0);
    reach.insert(reach.end(), branch->reach.begin(), branch->reach.end());
  }
  std::string key;
  append_bytes(key, std::vector<int>{phone, -1, branches[0]->hmm});
  append_bytes(key, next);
  append_bytes(key, reach);
  const auto [found, is_new] = node_ids_.try_emplace(std::move(key), static_cast<int>(layout_.nodes.size()));
  const int first = found->second;
  if (!is_new) return first;

  const Hmm& hmm = shapes_[branches[0]->hmm].hmm;
  for (int16_t state = 0; state < static_cast<int>(hmm.states.size()); ++state) {
    Arcs arcs;
    for (const Hmm::Arc& arc : hmm.arcs) {
      if (arc.from == state) arcs.push_back({first + arc.to, arc.cost, LexiconTree::kNoVariant});
    }
    append(arcs, next, hmm.states[state].exit_cost);
    add_node({hmm.states[state].unit, hmm.states[state].loop_cost, phone, state, false, 0, 0, 0, 0}, arcs,
             reach);
  }
  return first;
}

int PhoneBuilder::add_node(LexiconTree::Node node, const Arcs& arcs, const Reach& reach) {
  set_reach(node, reach);
  if (!extend_last_node(node, arcs)) {
    node.arcs_begin = static_cast<int>(layout_.arcs.size());
    layout_.arcs.insert(layout_.arcs.end(), arcs.begin(), arcs.end());
  }
  node.arcs_end = static_cast<int>(layout_.arcs.size());
  layout_.nodes.push_back(node);
  return last_node();
}

// If the node's reach is the last node's, and its arcs begin with all of that one's, the two share them.
bool PhoneBuilder::extend_last_node(LexiconTree::Node& node, const Arcs& arcs) {
  if (layout_.nodes.empty()) return false;
  const LexiconTree::Node& last = layout_.nodes.back();
  const auto ranges = layout_.ranges.begin();
  const size_t shared = last.arcs_end - last.arcs_begin;
  if (!shared || shared > arcs.size() || last.arcs_end != static_cast<int>(layout_.arcs.size()) ||
      !std::equal(arcs.begin(), arcs.begin() + shared, layout_.arcs.begin() + last.arcs_begin) ||
      !std::equal(ranges + node.reach_begin, ranges + node.reach_end, ranges + last.reach_begin,
                  ranges + last.reach_end)) {
    return false;
  }
  layout_.ranges.resize(node.reach_begin);
  node.reach_begin = last.reach_begin, node.reach_end = last.reach_end;
  node.arcs_begin = last.arcs_begin;
  layout_.arcs.insert(layout_.arcs.end(), arcs.begin() + shared, arcs.end());
  return true;
}

// Sorts the ranges and joins those that touch.
void PhoneBuilder::set_reach(LexiconTree::Node& node, const Reach& reach) {
  auto& ranges = layout_.ranges;
  node.reach_begin = node.reach_end = static_cast<int>(ranges.size());
  ranges.insert(ranges.end(), reach.begin(), reach.end());
  std::sort(ranges.begin() + node.reach_begin, ranges.end(),
            [](const auto& a, const auto& b) { return a.begin < b.begin; });
  for (size_t at = node.reach_begin; at < ranges.size(); ++at) {
    if (node.reach_end > node.reach_begin && ranges[node.reach_end - 1].end >= ranges[at].begin) {
      ranges[node.reach_end - 1].end = std::max(ranges[node.reach_end - 1].end, ranges[at].end);
    } else {
      ranges[node.reach_end++] = ranges[at];
    }
  }
  ranges.resize(node.reach_end);
}

void PhoneBuilder::set_arcs(int node, const Arcs& arcs) {
  layout_.nodes[node].arcs_begin = static_cast<int>(layout_.arcs.size());
  layout_.arcs.insert(layout_.arcs.end(), arcs.begin(), arcs.end());
  layout_.nodes[node].arcs_end = static_cast<int>(layout_.arcs.size());
}

}  // namespace govor
