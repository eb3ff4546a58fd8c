#pragma once

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "search/acoustic_costs.h"

namespace govor {

// For each frame, how far the aligned unit's log-likelihood falls short of the best rival's, if it does.
inline std::vector<float> shortfall(const FrameScores& scores, const std::vector<int>& aligned,
                                    const std::vector<int>& rivals) {
  const auto is_unit = [&](int unit) { return unit >= 0 && unit < scores.num_units(); };
  if (static_cast<int>(aligned.size()) != scores.num_frames() ||
      !std::all_of(aligned.begin(), aligned.end(), is_unit) ||
      !std::all_of(rivals.begin(), rivals.end(), is_unit)) {
    throw std::invalid_argument("the units do not fit the scores");
  }
  AcousticCosts costs(scores, 1);
  std::vector<float> gaps;
  for (int frame = 0; frame < scores.num_frames(); ++frame) {
    costs.move_to(frame);
    const float own = costs[aligned[frame]];
    float best = own;
    for (const int unit : rivals) best = std::min(best, costs[unit]);
    gaps.push_back(own - best);
  }
  return gaps;
}

}  // namespace govor
