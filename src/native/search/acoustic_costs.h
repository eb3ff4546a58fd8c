#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "acoustic/frame_scores.h"

namespace govor {

// Scaled acoustic costs of the current frame. A unit is scored when first asked for, a block at a time.
class AcousticCosts {
 public:
  AcousticCosts(const FrameScores& scores, float scale)
      : scores_(scores), scale_(scale), units_(scores.num_units()), block_(kFrames * (units_ + 1)) {}

  void move_to(int frame) {
    if (frame / kFrames != block_index_) {
      std::fill(block_.begin(), block_.end(), std::numeric_limits<float>::quiet_NaN());
      block_index_ = frame / kFrames;
      complete_ = false;
    }
    row_ = row(frame % kFrames);
  }

  float operator[](int unit) {
    if (std::isnan(row_[unit])) score(unit);
    return row_[unit];
  }

  // By unit, with NaN for those not scored yet, and at -1, which is a junction.
  const float* known() const { return row_; }

  const float* all() {
    if (!std::exchange(complete_, true)) {
      for (size_t unit = 0; unit < units_; ++unit) (*this)[static_cast<int>(unit)];
    }
    return row_;
  }

 private:
  static constexpr int kFrames = FrameScores::kBlockFrames;
  // Keeps sums finite when a model gives a unit no chance at all.
  static constexpr float kMaxCost = 1e4f;

  float* row(int frame) { return block_.data() + frame * (units_ + 1) + 1; }

  void score(int unit) {
    alignas(64) float values[kFrames];
    scores_.score(block_index_, unit, values);
    for (float& value : values) value = std::max(-kMaxCost, std::min(kMaxCost, -scale_ * value));
    for (int frame = 0; frame < kFrames; ++frame) row(frame)[unit] = values[frame];
  }

  const FrameScores& scores_;
  const float scale_;
  const size_t units_;
  std::vector<float> block_;  // [frame][unit]; NaN where not scored yet
  const float* row_ = nullptr;
  int block_index_ = -1;
  bool complete_ = false;
};

}  // namespace govor
