#pragma once

#include <cstddef>

#include "acoustic/matrix_view.h"

namespace govor {

// An i-vector extractor's matrices, which someone else owns, and Kaldi's options for the estimate.
struct IvectorModel {
  MatrixView<const double> linear;     // [Gaussians * frame dim, dim]
  MatrixView<const double> quadratic;  // [Gaussians, a lower triangle of dim rows]
  double prior_offset, max_count;
  int steps;
  int num_gselect;  // how many Gaussians a frame may count for
  float min_post, posterior_scale;
};

struct IvectorFrames {
  MatrixView<const float> values;
  MatrixView<const float> log_likelihoods;  // [frames, Gaussians]
  const bool* ignored;                      // by frame
};

// Adds the frames to `statistics`: a count, the linear term, then the quadratic one. After `first` frames,
// and after every `period` more, moves `estimate` on and writes it, less the prior's mean, as a row of `out`.
void estimate_ivectors(const IvectorModel& model, IvectorFrames frames, std::size_t first, std::size_t period,
                       double* statistics, double* estimate, MatrixView<float> out);

}  // namespace govor
