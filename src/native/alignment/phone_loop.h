#pragma once

#include <array>
#include <vector>

#include "acoustic/frame_scores.h"
#include "acoustic/topology.h"

namespace govor {

// A recogniser in which any phone may follow any other: the model of speech that a transcript does not hold.
// Read-only: threads may share it.
class PhoneLoop {
 public:
  struct Path {
    std::vector<float> costs;                // by frame: how much it adds to the cost of the best path
    std::vector<std::array<int, 3>> phones;  // of the best path: the HMM, its first frame and its end
  };

  PhoneLoop(const std::vector<Hmm>& hmms, std::vector<float> entry_costs);

  Path run(const FrameScores& scores, float acoustic_scale) const;

 private:
  std::vector<Hmm::State> states_;  // of all the HMMs
  std::vector<Hmm::Arc> arcs_;
  std::vector<int> first_states_, hmm_of_state_;
  std::vector<float> entry_costs_;
};

}  // namespace govor
