#pragma once

#include <algorithm>
#include <array>
#include <deque>
#include <vector>

#include "acoustic/frame_scores.h"

namespace govor {

// Another's scores, each computed once however many searches ask for it. One thread owns it.
class KeptScores : public FrameScores {
 public:
  explicit KeptScores(const FrameScores& source)
      : source_(source), places_(std::size_t(source.num_frames() / kBlockFrames + 1) * source.num_units()) {}

  int num_frames() const override { return source_.num_frames(); }
  int num_units() const override { return source_.num_units(); }
  const float* row(int frame) const override { return source_.row(frame); }

  void score(int block, int unit, float* out) const override {
    if (source_.row(0)) return source_.score(block, unit, out);
    int& place = places_[std::size_t(block) * source_.num_units() + unit];
    if (!place) {
      source_.score(block, unit, kept_.emplace_back().data());
      place = static_cast<int>(kept_.size());
    }
    std::copy_n(kept_[place - 1].data(), kBlockFrames, out);
  }

 private:
  const FrameScores& source_;
  mutable std::vector<int> places_;  // by block and unit: 1 + the place in kept_, or 0
  mutable std::deque<std::array<float, kBlockFrames>> kept_;
};

}  // namespace govor
