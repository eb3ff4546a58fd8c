#pragma once

#include <string>
#include <vector>

#include "acoustic/frame_scores.h"

#if defined(__x86_64__) && defined(__GNUC__)
#define GOVOR_X86_KERNELS 1
#elif defined(__aarch64__) && defined(__GNUC__)
#define GOVOR_NEON_KERNEL 1
#endif

namespace govor {

// One value for each frame of a block. Vectors run across frames, so no lane idles whatever the feature
// dimension or the size of a mixture, and no sum crosses lanes.
struct alignas(64) BlockRow {
  float frame[FrameScores::kBlockFrames];
};

// One input's weights for some outputs of a layer.
struct alignas(64) DenseBlock {
  static constexpr int kOutputs = 16;
  float output[kOutputs];
};

// One call of a DenseLayer, which explains the fields.
struct DenseTask {
  const DenseBlock* weights;
  int inputs, outputs;
  const int* widths;
  int parts;
  const float* const* rows;
  int count;  // of rows in each part
  const float *bias, *scale, *offset;
  float floor, bypass_scale;
  float* out;
};

// The inner loops of scoring, compiled for one instruction set. Each `out` gets a value for each frame.
struct Kernels {
  // Scores one mixture on a block of `dim` rows of finite features.
  //
  // Each Gaussian is 1 + 2 * dim floats: c, then a pair (s, m) for each dimension, such that the base-2 log
  // of its weighted density is c - sum (s * x + m)^2. `shares` gets a row for each Gaussian, proportional to
  // its posterior. `out` gets natural-log likelihoods, all finite.
  void (*score_mixture)(const float* gaussians, int count, int dim, const BlockRow* features,
                        BlockRow* shares, float* out);

  // Turns each value into exp(scale * (value - best)), or e^-60 if that is more. `out` gets the best.
  void (*exponentiate)(BlockRow* rows, int count, float scale, float* out);
  // ln sum weights[i] * rows[picks[i]], which must be a normal number.
  void (*log_of_sum)(const BlockRow* rows, const int* picks, const float* weights, int count, float* out);
  // max offsets[i] + rows[picks[i]], always finite.
  void (*largest)(const BlockRow* rows, const int* picks, const float* offsets, int count, float* out);

  void (*dense)(const DenseTask& task);
  // sum weights[i] * rows[i]. Here `out` gets a value for each column.
  void (*combine_rows)(const double* weights, const double* const* rows, long count, long columns,
                       double* out);
};

// The instruction sets that this processor runs, fastest first. The last is "portable".
std::vector<std::string> instruction_sets();

// Throws std::invalid_argument unless the name is one of instruction_sets().
Kernels kernels_for(const std::string& instruction_set);

Kernels portable_kernels();
Kernels avx2_kernels();
Kernels avx512_kernels();
Kernels neon_kernels();

}  // namespace govor
