#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace govor {

// Adds up the probabilities behind costs that have been multiplied by an acoustic scale. With a scale of 0
// the cheapest term stands for the sum.
class LogSum {
 public:
  explicit LogSum(float scale) : scale_(scale), steps_a_cost_(scale > 0 ? kStepsANat / scale : 0) {}

  // How much less a sum costs than its cheaper term, given the other's `excess` over that.
  float gain(float excess) const {
    const float place = excess * steps_a_cost_;
    if (!(place < kSteps)) return 0;
    const int step = static_cast<int>(place);
    return scale_ * (gains_[step] + (place - static_cast<float>(step)) * (gains_[step + 1] - gains_[step]));
  }

  float operator()(float a, float b) const { return std::min(a, b) - gain(std::abs(a - b)); }

 private:
  static constexpr int kStepsANat = 32, kSteps = 12 * kStepsANat;  // so a gain is within 4e-5 nats

  static inline const std::array<float, kSteps + 1> gains_ = [] {
    std::array<float, kSteps + 1> gains{};
    for (int step = 0; step <= kSteps; ++step) gains[step] = std::log1p(std::exp(-1.f * step / kStepsANat));
    return gains;
  }();
  float scale_, steps_a_cost_;
};

}  // namespace govor
