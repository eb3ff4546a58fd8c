#pragma once

#include <limits>
#include <stdexcept>

#include "acoustic/frame_scores.h"
#include "acoustic/matrix_view.h"

namespace govor {

// Ready log-likelihoods, [frames, units]. The matrix must outlive it.
class MatrixScores : public FrameScores {
 public:
  explicit MatrixScores(MatrixView<const float> scores) : scores_(scores) {
    auto allowed = [](float x) { return x < std::numeric_limits<float>::infinity(); };
    if (!std::all_of(scores[0], scores[scores.rows], allowed)) {
      throw std::invalid_argument("the scores hold NaN or positive infinity");
    }
  }

  int num_frames() const override { return static_cast<int>(scores_.rows); }
  int num_units() const override { return static_cast<int>(scores_.columns); }
  void score(int block, int unit, float* out) const override {
    const std::size_t first = std::size_t(block) * kBlockFrames;
    for (std::size_t t = first; t < first + kBlockFrames; ++t)
      *out++ = t < scores_.rows ? scores_[t][unit] : 0;
  }
  const float* row(int frame) const override { return scores_[frame]; }

 private:
  MatrixView<const float> scores_;
};

}  // namespace govor
