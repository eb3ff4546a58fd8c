#pragma once

namespace govor {

// One utterance's log-likelihoods (natural log, unscaled), by frame and unit. A unit is a pdf or a CTC
// output. They are asked for in blocks of frames, so that a model can compute only the units in use and
// still fill its vector registers. Read-only: threads may share it.
class FrameScores {
 public:
  static constexpr int kBlockFrames = 32;

  virtual ~FrameScores() = default;
  virtual int num_frames() const = 0;
  virtual int num_units() const = 0;

  // Writes kBlockFrames values, for the frames from block * kBlockFrames on. They are never NaN or +inf;
  // those past the last frame mean nothing.
  virtual void score(int block, int unit, float* out) const = 0;
  // One frame's values by unit, if they lie ready in memory; else null.
  virtual const float* row(int) const { return nullptr; }
};

}  // namespace govor
