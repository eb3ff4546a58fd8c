#pragma once

#include <memory>
#include <string>
#include <vector>

#include "acoustic/kernel.h"

namespace govor {

// For each unit, the units that may be said in its place, itself among them, and how likely each is.
// Unit u owns the entries from offsets[u] up to offsets[u + 1].
struct StateMixture {
  StateMixture(std::vector<int> offsets, std::vector<int> units, std::vector<float> probabilities,
               float scale, float power, const std::string& instruction_set);

  std::vector<int> offsets, units;
  std::vector<float> probabilities, scaled_logs;  // the logs are divided by the scale
  float scale, power;
  Kernels kernels;
};

// Some blocks of other scores, in which each unit's likelihood p has become the sum or the largest of
// (probability * p ^ scale) over its entries, raised to `power`. All is computed at once, since
// a few units in use draw on nearly all the others.
class MixedScores : public FrameScores {
 public:
  MixedScores(const FrameScores& scores, const StateMixture& mixture, bool summed, int first_block,
              int most_blocks);

  int num_frames() const override { return num_frames_; }
  int num_units() const override { return num_units_; }
  void score(int block, int unit, float* out) const override;

 private:
  int frames_in(int block) const;
  std::size_t place_of(int block, int unit) const;

  int num_frames_, num_units_;
  std::unique_ptr<float[]> values_;  // [block][unit][frame]; the last block is no wider than its frames
};

}  // namespace govor
