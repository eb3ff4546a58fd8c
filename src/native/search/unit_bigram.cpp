#include "search/unit_bigram.h"

#include <algorithm>
#include <cmath>

#include "search/id_map.h"

namespace govor {
namespace {

constexpr int kSweeps = 6;  // each takes the walk one word further, or one state further into a pause
// A unit lists a follower that adds this much to its divergence from its phone's followers.
constexpr double kLeastDivergence = 0.02;
// Katz's back-off weight is a ratio of two remainders, and these keep it in bounds.
constexpr double kLeastUnlisted = 0.01, kLeastPhoneUnlisted = 0.05;
constexpr float kNewLinkCost = 6;
constexpr double kLeastShare = 1e-7;

// How much of a walk through the tree goes from one thing to another.
class Flows {
 public:
  struct Flow {
    int from, to;
    double amount;
  };

  double& operator()(int from, int to) {
    const size_t id = ids_.intern(from, to, static_cast<int>(all_.size()));
    if (id == all_.size()) all_.push_back({from, to, 0});
    return all_[id].amount;
  }
  const std::vector<Flow>& all() const { return all_; }

 private:
  IdMap ids_;
  std::vector<Flow> all_;
};

// By arc: its probability, with all variants equally likely. Frequent words need no help to survive pruning,
// and so the result depends on no LM.
std::vector<float> arc_weights(const LexiconTree& tree) {
  std::vector<float> leaves, weights(tree.arcs.size());
  for (const LexiconTree::Node& node : tree.nodes) {
    int count = 0;
    for (int at = node.reach_begin; at < node.reach_end; ++at)
      count += tree.ranges[at].end - tree.ranges[at].begin;
    leaves.push_back(static_cast<float>(std::max(1, count)));
  }
  const float all_leaves = leaves[tree.start];
  for (size_t id = 0; id < tree.nodes.size(); ++id) {
    for (int at = tree.nodes[id].arcs_begin; at < tree.nodes[id].arcs_end; ++at) {
      const LexiconTree::Arc& arc = tree.arcs[at];
      const float share = leaves[arc.target] / leaves[id];
      weights[at] = std::exp(-std::clamp(arc.cost, -20.f, 20.f)) *
                    (arc.variant == LexiconTree::kNoVariant ? share : share / all_leaves);
    }
  }
  return weights;
}

// By node: how often a random walk from the start is there. Most arcs lead to nodes of lower numbers.
std::vector<float> visits_of(const LexiconTree& tree, const std::vector<float>& weights) {
  std::vector<float> arriving(tree.nodes.size());
  std::vector<float> visits(tree.nodes.size(), 1e-20f);  // so that what the walk misses is still linked
  arriving[tree.start] = 1;
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (size_t id = tree.nodes.size(); id-- > 0;) {
      if (arriving[id] < visits[id] * 0.01f) continue;
      const LexiconTree::Node& node = tree.nodes[id];
      float total = 0;
      for (int at = node.arcs_begin; at < node.arcs_end; ++at) total += weights[at];
      const float scale = arriving[id] / total;
      visits[id] += arriving[id];
      arriving[id] = 0;
      for (int at = node.arcs_begin; at < node.arcs_end; ++at)
        arriving[tree.arcs[at].target] += scale * weights[at];
    }
  }
  return visits;
}

struct Unit {
  int phone = 0;  // the first that has it; 0 if none does
  bool starts_phone = false;
  double visits = 0;
  double leaving = 0;                       // the flow into other phones
  double unlisted = 0, phone_unlisted = 1;  // the part of that with no link of its own, and the phone's share
};

Flows unit_flows(const LexiconTree& tree, std::vector<Unit>& units) {
  const std::vector<float> weights = arc_weights(tree), visits = visits_of(tree, weights);
  Flows flows, into_junctions;
  for (size_t id = 0; id < tree.nodes.size(); ++id) {
    const LexiconTree::Node& node = tree.nodes[id];
    if (node.unit == LexiconTree::kJunction) continue;
    Unit& unit = units[node.unit];
    unit.phone = unit.phone ? std::min(unit.phone, node.phone) : node.phone;
    unit.starts_phone |= node.hmm_state == 0;
    unit.visits += visits[id];
    if (node.loop_cost < kInfinity)
      flows(node.unit, node.unit) += double{visits[id]} * std::exp(-std::max(node.loop_cost, -20.f));
    for (int at = node.arcs_begin; at < node.arcs_end; ++at) {
      const int target = tree.arcs[at].target, next = tree.nodes[target].unit;
      (next == LexiconTree::kJunction ? into_junctions(node.unit, target) : flows(node.unit, next)) +=
          double{visits[id]} * weights[at];
    }
  }
  for (const auto& [unit, junction, amount] : into_junctions.all()) {
    for (int at = tree.nodes[junction].arcs_begin; at < tree.nodes[junction].arcs_end; ++at) {
      flows(unit, tree.nodes[tree.arcs[at].target].unit) += amount * weights[at];
    }
  }
  return flows;
}

}  // namespace

std::vector<LexiconTree::UnitLink> unit_bigram(const LexiconTree& tree) {
  std::vector<Unit> units(tree.num_units);
  const Flows flows = unit_flows(tree, units);
  const auto leaves_phone = [&](int from, int to) { return from != to && units[to].starts_phone; };

  Flows phone_flows;
  std::vector<double> phone_totals;
  for (const auto& [from, to, amount] : flows.all()) {
    if (!leaves_phone(from, to)) continue;
    const int phone = units[from].phone;
    phone_totals.resize(std::max<size_t>(phone_totals.size(), phone + 1));
    units[from].leaving += amount;
    phone_flows(phone, to) += amount;
    phone_totals[phone] += amount;
  }

  std::vector<LexiconTree::UnitLink> links;
  const auto link = [&](int from, int to, double share) {
    links.push_back({from, to, static_cast<float>(-std::log(std::max(share, kLeastShare)))});
  };
  for (const auto& [phone, to, amount] : phone_flows.all())
    link(tree.num_units + phone, to, amount / phone_totals[phone]);
  for (const auto& [from, to, amount] : flows.all()) {
    Unit& unit = units[from];
    if (leaves_phone(from, to)) {
      const double own = amount / unit.leaving,
                   usual = phone_flows(unit.phone, to) / phone_totals[unit.phone];
      if (own * std::log(own / usual) < kLeastDivergence) {
        unit.unlisted += amount;
        continue;
      }
      unit.phone_unlisted -= usual;
    }
    link(from, to, amount / unit.visits);
  }
  for (int from = 0; from < tree.num_units; ++from) {
    const Unit& unit = units[from];
    if (!(unit.leaving > 0)) continue;
    const double unlisted = (unit.unlisted + kLeastUnlisted * unit.leaving) / unit.visits;
    link(from, tree.num_units + unit.phone, unlisted / std::max(unit.phone_unlisted, kLeastPhoneUnlisted));
  }
  return links;
}

std::vector<LexiconTree::UnitLink> extended_unit_bigram(const LexiconTree& tree, const LexiconTree& base) {
  std::vector<LexiconTree::UnitLink> links = base.unit_links;
  IdMap linked, seen;  // in `linked`, the id is 1 for a link of the base
  std::vector<int> phone_end(tree.num_units, -1);
  for (const LexiconTree::UnitLink& link : links) {
    linked.intern(link.from, link.to, 1);
    if (link.to >= tree.num_units) phone_end[link.from] = link.to;
  }
  int count = 0;
  const auto is_new = [&](int from, int to) { return seen.intern(from, to, count) == count && ++count; };
  const auto step = [&](int from, int to) {
    if (!is_new(from, to) || linked.intern(from, to, 0)) return;
    if (phone_end[from] < 0 || !linked.intern(phone_end[from], to, 0))
      links.push_back({from, to, kNewLinkCost});
  };
  for (size_t id = base.nodes.size(); id < tree.nodes.size(); ++id) {
    const LexiconTree::Node& node = tree.nodes[id];
    if (node.unit == LexiconTree::kJunction) continue;
    if (node.loop_cost < kInfinity) step(node.unit, node.unit);
    for (int at = node.arcs_begin; at < node.arcs_end; ++at) {
      const int target = tree.arcs[at].target;
      const LexiconTree::Node& next = tree.nodes[target];
      if (next.unit != LexiconTree::kJunction) {
        step(node.unit, next.unit);
      } else if (is_new(node.unit, tree.num_units + target)) {
        for (int onward = next.arcs_begin; onward < next.arcs_end; ++onward) {
          step(node.unit, tree.nodes[tree.arcs[onward].target].unit);
        }
      }
    }
  }
  return links;
}

}  // namespace govor
