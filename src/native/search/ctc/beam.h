#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "search/ctc/log_sum.h"
#include "search/trace.h"
#include "search/words/word_scorer.h"

namespace govor {

// A path of the CTC search. Those that agree in the first three members have the same future.
struct CtcPath {
  static constexpr int kSpelling = -1;  // as a node: within a word that the network spells by itself
  static constexpr int kGap = -1;       // as an output

  WordScorer::Context context;  // the LM's state
  int node;                     // of the spelling tree; the root between words
  int last_output;
  float cost;
  float lookahead, acoustic;  // shares of the cost
  int trace;
  uint32_t text;             // a hash of its words so far
  int word_start, word_end;  // frames of the current word's outputs so far
  bool greedy;               // it stands for the network's own best path, and is never pruned
};

// The paths that reach one frame.
class CtcBeam {
 public:
  std::vector<CtcPath> paths;

  CtcBeam(const LogSum& sum, bool keeps_texts_apart) : sum_(sum), text_mask_(keeps_texts_apart ? ~0u : 0) {}

  // A path that loses to another by less than `lattice_beam` is kept in the trace.
  void reset(float width, float lattice_beam) {
    paths.clear();
    width_ = width;
    lattice_beam_ = lattice_beam;
    bound_ = std::numeric_limits<float>::max();
    if (++generation_ == 0) rehash(cells_.size());
  }

  // Dearer paths are refused.
  float bound() const { return bound_; }
  bool takes(float cost, bool greedy) const { return cost <= bound_ || (greedy && cost < kInfinity); }

  void add(const CtcPath& path, Trace& trace) {
    if (!takes(path.cost, path.greedy)) return;
    bound_ = std::min(bound_, path.cost + width_);
    if (4 * paths.size() >= cells_.size()) rehash(2 * cells_.size());
    Cell& cell = find(path);
    if (cell.generation == generation_) return merge(paths[cell.path], path, trace);
    cell = {generation_, static_cast<int>(paths.size())};
    paths.push_back(path);
  }

 private:
  struct Cell {
    uint32_t generation = 0;  // it is empty unless this is the current one
    int path = 0;
  };

  Cell& find(const CtcPath& path) {
    const uint64_t place = static_cast<uint64_t>(path.node) << 32 | static_cast<uint32_t>(path.last_output);
    const uint64_t hash = (reinterpret_cast<uintptr_t>(path.context) * 0xBF58476D1CE4E5B9ull + place) +
                          (path.text & text_mask_);
    for (size_t at = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15ull >> 32;; ++at) {
      Cell& cell = cells_[at & (cells_.size() - 1)];
      if (cell.generation != generation_) return cell;
      const CtcPath& other = paths[cell.path];
      if (other.node == path.node && other.context == path.context && other.last_output == path.last_output &&
          !((other.text ^ path.text) & text_mask_)) {
        return cell;
      }
    }
  }

  // Alignments of one text add up, and keep the likelier one's times. Of two texts, the better goes on.
  void merge(CtcPath& winner, CtcPath loser, Trace& trace) const {
    if (loser.cost < winner.cost) std::swap(winner, loser);
    winner.greedy |= loser.greedy;
    if (winner.text == loser.text) {
      const float gain = sum_.gain(loser.cost - winner.cost);
      winner.cost -= gain;
      winner.acoustic -= gain;
      return;
    }
    // In the lattice the loser's word takes the winner's end, which must not come before its start.
    const float excess = loser.cost - winner.cost;
    if (excess >= lattice_beam_ || loser.trace == winner.trace || loser.word_start >= winner.word_end) return;
    winner.word_start = std::max(winner.word_start, loser.word_start);
    winner.trace = trace.add(
        {Trace::Kind::kMerge, winner.trace, loser.trace, 0, excess, loser.acoustic - winner.acoustic});
  }

  void rehash(size_t size) {
    cells_.assign(size, Cell{});
    generation_ = 1;
    for (size_t at = 0; at < paths.size(); ++at) find(paths[at]) = {generation_, static_cast<int>(at)};
  }

  const LogSum sum_;
  const uint32_t text_mask_;  // of the bits that keep two paths apart
  std::vector<Cell> cells_{256};
  uint32_t generation_ = 1;
  float width_ = 0, lattice_beam_ = 0, bound_ = 0;
};

}  // namespace govor
