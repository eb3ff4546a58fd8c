#include "search/mbr.h"

#include <algorithm>
#include <stdexcept>

namespace govor {
namespace {

enum Move : char { kFillSlot, kBetweenSlots, kSkipSlot };

constexpr float kPreferSlots = 1e-3f;  // breaks the tie between taking an empty slot and passing it
constexpr double kNegligible = 1e-7;

// Extends the distances to each prefix of the slots by one word.
void extend(const float* before, int word, const std::vector<int>& slots, std::vector<float>& after,
            std::vector<Move>& moves) {
  const float between = word < 0 ? 0 : 1 + kPreferSlots;
  after[0] = before[0] + between;
  moves[0] = kBetweenSlots;
  for (size_t q = 1; q <= slots.size(); ++q) {
    const float costs[] = {before[q - 1] + (word != slots[q - 1]), before[q] + between,
                           after[q - 1] + (slots[q - 1] >= 0)};
    moves[q] = static_cast<Move>(std::min_element(costs, costs + 3) - costs);
    after[q] = costs[moves[q]];
  }
}

}  // namespace

std::vector<std::tuple<int, int, double>> slot_posteriors(const Lattice& lattice,
                                                          const std::vector<double>& arc_posteriors,
                                                          const std::vector<int>& words,
                                                          const std::vector<int>& slots) {
  const size_t count = lattice.arcs.size(), nodes = lattice.frames.size(), width = slots.size() + 1;
  if (arc_posteriors.size() != count || words.size() != count)
    throw std::invalid_argument("one for each arc");
  if (!nodes) return {};
  std::vector<double> arriving(nodes, 1e-300);
  for (size_t at = 0; at < count; ++at) arriving[lattice.arcs[at].to] += arc_posteriors[at];

  // Forwards: the expected distance between the paths into each node and each prefix of the slots.
  std::vector<float> distance(nodes * width), row(width);
  std::vector<Move> moves(width);
  for (size_t q = 1; q < width; ++q) distance[q] = distance[q - 1] + (slots[q - 1] >= 0);
  for (size_t at = 0; at < count; ++at) {
    const Lattice::Arc& arc = lattice.arcs[at];
    const float share = static_cast<float>(arc_posteriors[at] / arriving[arc.to]);
    extend(&distance[arc.from * width], words[at], slots, row, moves);
    for (size_t q = 0; q < width; ++q) distance[arc.to * width + q] += share * row[q];
  }

  // Backwards: the probability that takes each of those moves.
  std::vector<std::tuple<int, int, double>> filled;
  std::vector<float> mass(nodes * width);
  mass.back() = 1;
  for (size_t at = count; at-- > 0;) {
    const Lattice::Arc& arc = lattice.arcs[at];
    const double share = arc_posteriors[at] / arriving[arc.to];
    extend(&distance[arc.from * width], words[at], slots, row, moves);
    double here = 0;
    for (size_t q = width; q-- > 0;) {
      here += share * mass[arc.to * width + q];
      if (moves[q] == kSkipSlot) continue;
      mass[arc.from * width + q - (moves[q] == kFillSlot)] += static_cast<float>(here);
      if (moves[q] == kFillSlot && words[at] >= 0 && here > kNegligible) filled.emplace_back(q - 1, at, here);
      here = 0;
    }
  }
  return filled;
}

}  // namespace govor
