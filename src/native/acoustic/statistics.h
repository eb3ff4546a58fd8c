#pragma once

#include <cstddef>

#include "acoustic/mixtures.h"

namespace govor {

// Parallel arrays: row frames[i] of the features belongs to pdfs[i], with weight weights[i].
struct Assignments {
  const int* frames;
  const int* pdfs;
  const float* weights;
  std::size_t size;
};

// Adds each Gaussian's count, sum and sum of squares to `moments`, [Gaussians, 1 + 2 * dim]. Posteriors come
// from `features` and the sums from `observed`: the same frames, in the same or another space. Returns the
// weighted natural-log likelihood.
double accumulate_moments(const Mixtures& mixtures, MatrixView<const float> features,
                          MatrixView<const float> observed, Assignments assignments,
                          MatrixView<double> moments);

// Adds to each frame's row the weighted posterior means of 1 / variance and of mean / variance, which are
// all that the estimation of a linear transform needs from the mixtures.
void accumulate_expectations(const Mixtures& mixtures, MatrixView<const float> features,
                             Assignments assignments, MatrixView<float> precisions,
                             MatrixView<float> scaled_means);

}  // namespace govor
