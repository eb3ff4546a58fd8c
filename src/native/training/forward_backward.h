#pragma once

#include <vector>

#include "acoustic/frame_scores.h"
#include "acoustic/topology.h"

namespace govor {

// Parallel arrays: frame frames[i] is in a state of units[i] with probability weights[i].
struct Occupancy {
  std::vector<int> frames, units;
  std::vector<float> weights;
  double log_likelihood;  // natural log, summed over paths, transitions included
};

// The E step of Baum-Welch over a fixed sequence of phones. `starts` are their first frames in an earlier
// alignment, and each phone stays within `margin` frames of where it was. That makes time and memory linear
// in the length of the utterance, and unlike a beam it cannot lose every path. If there is no path, the
// log-likelihood is minus infinity and the arrays are empty.
Occupancy forward_backward(const FrameScores& scores, const Topology& topology,
                           const std::vector<int>& phones, const std::vector<int>& starts, int margin);

}  // namespace govor
