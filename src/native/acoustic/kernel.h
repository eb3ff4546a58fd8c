#pragma once

#include <string>
#include <vector>

#include "acoustic/frame_scores.h"

#if defined(__x86_64__) && defined(__GNUC__)
#define GOVOR_X86_KERNELS 1
#endif

namespace govor {

// One value for each frame of a block. Vectors run across frames, so no lane idles whatever the feature
// dimension or the size of a mixture, and no sum crosses lanes.
struct alignas(64) BlockRow {
  float frame[FrameScores::kBlockFrames];
};

// Scores one mixture on a block of `dim` rows of finite features.
//
// Each Gaussian is 1 + 2 * dim floats: c, then a pair (s, m) for each dimension, such that the base-2 log
// of its weighted density is c - sum (s * x + m)^2. `shares` gets a row for each Gaussian, proportional to
// its posterior. `out` gets the block's natural-log likelihoods, all finite.
using MixtureKernel = void (*)(const float* gaussians, int count, int dim, const BlockRow* features,
                               BlockRow* shares, float* out);

// The instruction sets that this processor runs, fastest first. The last is "portable".
std::vector<std::string> instruction_sets();

// Throws std::invalid_argument unless the name is one of instruction_sets().
MixtureKernel kernel_for(const std::string& instruction_set);

MixtureKernel portable_kernel();
MixtureKernel avx2_kernel();
MixtureKernel avx512_kernel();

}  // namespace govor
