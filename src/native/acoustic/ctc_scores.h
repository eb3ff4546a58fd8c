#pragma once

#include <memory>
#include <vector>

#include "acoustic/frame_scores.h"
#include "acoustic/matrix_view.h"

namespace govor {

// A CTC network's outputs as natural logs of probabilities that sum to 1 in each frame. The last unit is one
// more than the network has: the sum of `gaps`, which is the gap of ctc_topology.h.
class CtcScores final : public FrameScores {
 public:
  struct Frame {
    int best;         // the likeliest output
    float runner_up;  // the score of the next likeliest
  };

  // Copies logits, log-probabilities or probabilities, [frames, outputs]. Rows of one value at either end,
  // such as 0 or -100, are a batch's padding, and become blanks. Throws std::invalid_argument for scores that
  // no network gives.
  CtcScores(MatrixView<const float> scores, int blank, const std::vector<int>& gaps);

  int num_frames() const override { return static_cast<int>(frames_.size()); }
  int num_units() const override { return static_cast<int>(num_outputs_) + 1; }
  void score(int block, int unit, float* out) const override {
    for (int frame = block * kBlockFrames; frame < (block + 1) * kBlockFrames; ++frame) {
      *out++ = frame < num_frames() ? row(frame)[unit] : 0;
    }
  }
  const float* row(int frame) const override { return &logs_[frame * (num_outputs_ + 1)]; }
  const Frame& operator[](int frame) const { return frames_[frame]; }
  // In how many frames this output is the likeliest.
  int times_best(int output) const {
    const auto is_best = [&](const Frame& frame) { return frame.best == output; };
    return static_cast<int>(std::count_if(frames_.begin(), frames_.end(), is_best));
  }
  // The score of each frame's likeliest output, from `first` up to `last`.
  std::vector<float> best_scores(int first, int last) const {
    std::vector<float> scores;
    for (int frame = first; frame < last; ++frame) {
      const int best = frames_.at(frame).best;
      scores.push_back(row(frame)[best]);
    }
    return scores;
  }

 private:
  std::size_t num_outputs_;
  std::unique_ptr<float[]> logs_;
  std::vector<Frame> frames_;
};

}  // namespace govor
