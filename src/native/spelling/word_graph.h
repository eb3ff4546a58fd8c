#pragma once

#include <cstdint>
#include <limits>
#include <string_view>
#include <vector>

#include "lm/span.h"

namespace govor::spelling {

constexpr float kNever = std::numeric_limits<float>::infinity();

// A set of words as an automaton over letters, with a cost (a negated natural log) for each word. Node 0 is
// the root. Read-only: threads may share it.
class WordGraph {
 public:
  struct Arc {
    char32_t letter;
    int32_t target;
  };

  // A prefix tree. The probabilities of a word that is listed twice add up.
  WordGraph(const std::vector<std::u32string_view>& words, Span<double> probabilities);
  // Any automaton, deterministic or not, whose words all cost the same. Node n has the arcs from
  // first_arc[n] to first_arc[n + 1].
  WordGraph(Span<int32_t> first_arc, Span<int32_t> letters, Span<int32_t> targets, Span<int32_t> finals,
            float cost);

  Span<Arc> arcs(int32_t node) const {
    return {arcs_.data() + nodes_[node].first_arc, nodes_[node].num_arcs};
  }
  float final_cost(int32_t node) const { return nodes_[node].cost; }
  // No word through this node costs less.
  float least_cost(int32_t node) const { return nodes_[node].least; }
  // kNever for a word that is not in the set.
  float cost(std::u32string_view word) const;
  // Of the cheapest word that begins so.
  float least_cost(std::u32string_view beginning) const;

 private:
  // Valid until the thread's next call.
  const std::vector<int32_t>& nodes_after(std::u32string_view letters) const;

  struct Node {
    uint32_t first_arc = 0, num_arcs = 0;
    float cost = kNever, least = kNever;
  };

  std::vector<Node> nodes_;
  std::vector<Arc> arcs_;
};

}  // namespace govor::spelling
