#include "search/phone_builder.h"

#include <algorithm>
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
  const int fresh = static_cast<int>(hmm_of_triphone_.size());
  const int triphone = triphones_.intern(phone, left << 15 | right, fresh);
  if (triphone == fresh) {
    Hmm hmm = topology_.hmm(left, phone, right);
    std::string key;
    append_bytes(key, hmm.states);
    append_bytes(key, hmm.arcs);
    const auto [found, is_new] = hmm_ids_.try_emplace(std::move(key), static_cast<int>(shapes_.size()));
    if (is_new) {
      const bool is_chain = check_is_chain(hmm, network_.num_units);
      shapes_.push_back({std::move(hmm), is_chain});
    }
    hmm_of_triphone_.push_back(found->second);
  }
  return hmm_of_triphone_[triphone];
}

PhoneBuilder::Arcs PhoneBuilder::add_phone(int phone, const std::vector<Branch>& branches, bool reuse) {
  Branches chains, tangles;
  for (const Branch& branch : branches) (shapes_[branch.hmm].is_chain ? chains : tangles).push_back(&branch);
  Arcs entries = add_chains(phone, std::move(chains), 0, reuse);
  while (!tangles.empty()) {
    const int hmm = tangles.back()->hmm;
    const auto same =
        std::stable_partition(tangles.begin(), tangles.end(), [&](const Branch* b) { return b->hmm != hmm; });
    entries.push_back({add_tangle(phone, {same, tangles.end()}), 0, Network::kNoVariant});
    tangles.erase(same, tangles.end());
  }
  return entries;
}

// Left-to-right HMMs form a prefix tree of their states.
PhoneBuilder::Arcs PhoneBuilder::add_chains(int phone, Branches branches, int state, bool reuse) {
  const auto identity = [&](const Branch* branch) {
    const Hmm& hmm = shapes_[branch->hmm].hmm;
    return std::tuple(hmm.states[state].unit, hmm.states[state].loop_cost,
                      state ? hmm.arcs[state - 1].cost : 0.f);
  };
  std::sort(branches.begin(), branches.end(), [&](const Branch* a, const Branch* b) {
    return std::pair(identity(a), a) < std::pair(identity(b), b);
  });
  Arcs entries;
  for (auto at = branches.begin(); at != branches.end();) {
    const auto shared = identity(*at);
    const auto [unit, loop_cost, entry_cost] = shared;
    Arcs arcs;
    Reach reach;
    Branches longer;
    do {
      const std::vector<Hmm::State>& states = shapes_[(*at)->hmm].hmm.states;
      append(arcs, (*at)->next, states[state].exit_cost);
      reach.insert(reach.end(), (*at)->reach.begin(), (*at)->reach.end());
      if (state + 1 < static_cast<int>(states.size())) longer.push_back(*at);
    } while (++at != branches.end() && identity(*at) == shared);
    append(arcs, add_chains(phone, std::move(longer), state + 1, reuse), 0);

    int node = static_cast<int>(network_.nodes.size());
    if (reuse) {
      std::string key;
      append_bytes(key, std::vector<int>{phone, state});
      append_bytes(key, std::vector<Hmm::State>{{unit, loop_cost, 0}});
      append_bytes(key, arcs);
      append_bytes(key, reach);
      node = node_ids_.try_emplace(std::move(key), node).first->second;
    }
    if (node == static_cast<int>(network_.nodes.size())) {
      add_node({unit, loop_cost, phone, static_cast<int16_t>(state), false, 0, 0, 0, 0}, arcs, reach);
    }
    entries.push_back({node, entry_cost, Network::kNoVariant});
  }
  return entries;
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
  const auto [found, is_new] = node_ids_.try_emplace(std::move(key), static_cast<int>(network_.nodes.size()));
  const int first = found->second;
  if (!is_new) return first;

  const Hmm& hmm = shapes_[branches[0]->hmm].hmm;
  for (int16_t state = 0; state < static_cast<int>(hmm.states.size()); ++state) {
    Arcs arcs;
    for (const Hmm::Arc& arc : hmm.arcs) {
      if (arc.from == state) arcs.push_back({first + arc.to, arc.cost, Network::kNoVariant});
    }
    append(arcs, next, hmm.states[state].exit_cost);
    add_node({hmm.states[state].unit, hmm.states[state].loop_cost, phone, state, false, 0, 0, 0, 0}, arcs,
             reach);
  }
  return first;
}

int PhoneBuilder::add_node(Network::Node node, const Arcs& arcs, Reach reach) {
  auto& ranges = network_.ranges;
  std::sort(reach.begin(), reach.end(), [](const auto& a, const auto& b) { return a.begin < b.begin; });
  node.reach_begin = static_cast<int>(ranges.size());
  for (const Network::Range& range : reach) {
    if (static_cast<int>(ranges.size()) > node.reach_begin && ranges.back().end >= range.begin) {
      ranges.back().end = std::max(ranges.back().end, range.end);
    } else {
      ranges.push_back(range);
    }
  }
  node.reach_end = static_cast<int>(ranges.size());
  network_.nodes.push_back(node);
  const int id = static_cast<int>(network_.nodes.size()) - 1;
  set_arcs(id, arcs);
  return id;
}

void PhoneBuilder::set_arcs(int node, const Arcs& arcs) {
  network_.nodes[node].arcs_begin = static_cast<int>(network_.arcs.size());
  network_.arcs.insert(network_.arcs.end(), arcs.begin(), arcs.end());
  network_.nodes[node].arcs_end = static_cast<int>(network_.arcs.size());
}

}  // namespace govor
