#include "search/trace.h"

#include <algorithm>
#include <functional>
#include <map>
#include <queue>
#include <set>

namespace govor {

void Trace::collect(const std::vector<int*>& roots, float beam) {
  // How much worse than a root's own path is the best path through each record.
  std::vector<float> excess(records_.size(), kInfinity);
  const auto reach = [&](int id, float value) {
    if (id >= 0 && value <= beam) excess[id] = std::min(excess[id], value);
  };
  for (const int* root : roots) reach(*root, 0);
  for (int id = size(); id-- > 0;) {
    if (excess[id] == kInfinity) continue;
    reach(records_[id].previous, excess[id]);
    if (records_[id].kind == Kind::kMerge) reach(records_[id].label, excess[id] + records_[id].cost);
  }

  std::vector<int> renumbered(records_.size());
  int kept = 0;
  for (int id = 0; id < size(); ++id) {
    if (excess[id] == kInfinity) continue;
    Record record = records_[id];
    if (record.previous >= 0) record.previous = renumbered[record.previous];
    if (record.kind == Kind::kMerge) {
      if (excess[id] + record.cost > beam) {
        renumbered[id] = record.previous;
        continue;
      }
      record.label = renumbered[record.label];
    }
    renumbered[id] = kept;
    records_[kept++] = record;
  }
  records_.resize(kept);
  for (int* root : roots) *root = renumbered[*root];
}

Lattice Trace::lattice(const std::vector<End>& ends, float beam, const LexiconTree* lexicon_tree,
                       const Labels& labels, const std::vector<double>& offsets, float acoustic_scale) const {
  Lattice lattice;
  if (ends.empty()) return lattice;

  // Boundaries still to visit, latest first, with how much worse than the best path their own best is.
  std::map<int, float, std::greater<>> boundaries;
  float best = kInfinity;
  for (const End& end : ends) best = std::min(best, records_[end.boundary].cost + end.cost);
  for (const End& end : ends) {
    const float excess = (records_[end.boundary].cost + end.cost) - best;
    if (excess > beam) continue;
    boundaries[end.boundary] = excess;
    lattice.arcs.push_back({end.boundary, size(), LexiconTree::kNoVariant, end.cost, 0});
  }

  struct Walk {
    float cost, acoustic;  // over those of the winner
    int record, variant;
    int first_visit;
    bool operator<(const Walk& other) const { return cost > other.cost; }
  };
  std::priority_queue<Walk> walks;
  std::set<std::pair<int, int>> seen;
  for (const auto& [id, excess] : boundaries) {
    const Record& to = records_[id];
    if (to.previous >= 0) walks.push({0, 0, to.previous, LexiconTree::kNoVariant, -1});
    seen.clear();
    while (!walks.empty()) {
      Walk walk = walks.top();
      walks.pop();
      while (seen.emplace(walk.record, walk.variant).second) {
        const Record& record = records_[walk.record];
        if (record.kind == Kind::kBoundary) {
          float& known = boundaries.try_emplace(walk.record, kInfinity).first->second;
          known = std::min(known, excess + walk.cost);
          const double acoustic = double{to.acoustic} + walk.acoustic - record.acoustic;
          const double label = walk.variant < 0 ? 0 : labels.cost[walk.variant];
          lattice.arcs.push_back(
              {walk.record, id, walk.variant, double{to.cost} + walk.cost - record.cost - acoustic - label,
               (acoustic + offsets[to.frame] - offsets[record.frame]) / acoustic_scale, walk.first_visit});
          break;
        }
        if (record.kind == Kind::kVariant) walk.variant = record.label;
        if (record.kind == Kind::kState) {
          const LexiconTree::Node& node = lexicon_tree->nodes[record.label];
          lattice.visits.push_back({{record.frame, node.phone, node.hmm_state, node.unit}, walk.first_visit});
          walk.first_visit = static_cast<int>(lattice.visits.size()) - 1;
        }
        if (record.kind == Kind::kMerge && excess + walk.cost + record.cost <= beam) {
          walks.push({walk.cost + record.cost, walk.acoustic + record.acoustic, record.label, walk.variant,
                      walk.first_visit});
        }
        walk.record = record.previous;
      }
    }
  }

  std::vector<int> ids;
  for (auto at = boundaries.rbegin(); at != boundaries.rend(); ++at) {
    ids.push_back(at->first);
    lattice.frames.push_back(records_[at->first].frame);
  }
  lattice.frames.push_back(lattice.frames.back());
  const auto node = [&](int id) {
    return static_cast<int>(std::lower_bound(ids.begin(), ids.end(), id) - ids.begin());
  };
  std::reverse(lattice.arcs.begin(), lattice.arcs.end());
  for (Lattice::Arc& arc : lattice.arcs) {
    arc.from = node(arc.from);
    arc.to = node(arc.to);
  }
  return lattice;
}

}  // namespace govor
