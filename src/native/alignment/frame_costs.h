#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "acoustic/frame_scores.h"

namespace govor {

// Scaled costs of one stretch of scores. A unit is scored only in the blocks where it is asked for.
class FrameCosts {
 public:
  FrameCosts(const FrameScores& scores, float acoustic_scale)
      : scores_(scores),
        scale_(acoustic_scale),
        blocks_(scores.num_units(), -1),
        values_(new float[std::size_t(scores.num_units()) * kFrames]) {}

  float operator()(int frame, int unit) {
    float* values = &values_[std::size_t(unit) * kFrames];
    if (blocks_[unit] != frame / kFrames) scores_.score(blocks_[unit] = frame / kFrames, unit, values);
    // Bounded, so that a frame in which every unit is impossible does not end every path.
    return std::min(-scale_ * values[frame % kFrames], kMostCost);
  }

 private:
  static constexpr int kFrames = FrameScores::kBlockFrames;
  static constexpr float kMostCost = 1e4f;

  const FrameScores& scores_;
  const float scale_;
  std::vector<int> blocks_;  // by unit: the block that values_ holds
  std::unique_ptr<float[]> values_;
};

}  // namespace govor
