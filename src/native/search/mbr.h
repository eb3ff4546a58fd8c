#pragma once

#include <tuple>
#include <vector>

#include "search/lattice.h"

namespace govor {

// Aligns all of a lattice's paths to one row of slots by edit distance, as in Xu, Povey, Mangu and Zhu's
// minimum-Bayes-risk decoding (2011). `words` has each arc's word and `slots` each slot's; -1 is none.
//
// Returns (slot, arc, probability) for each arc that puts its word in a slot.
std::vector<std::tuple<int, int, double>> slot_posteriors(const Lattice& lattice,
                                                          const std::vector<double>& arc_posteriors,
                                                          const std::vector<int>& words,
                                                          const std::vector<int>& slots);

}  // namespace govor
