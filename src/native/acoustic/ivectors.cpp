#include "acoustic/ivectors.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace govor {
namespace {

using Vector = std::vector<double>;

template <class Value>
void add_scaled(double scale, const Value* source, std::size_t size, double* target) {
  for (std::size_t i = 0; i < size; ++i) target[i] += scale * source[i];
}

// Adds each row, times its weight. Four at a time spares most loads and stores of the target.
void add_rows(const double* weights, MatrixView<const double> matrix, double* target) {
  std::size_t row = 0;
  for (; row + 4 <= matrix.rows; row += 4) {
    const double *a = matrix[row], *b = matrix[row + 1], *c = matrix[row + 2], *d = matrix[row + 3];
    const double wa = weights[row], wb = weights[row + 1], wc = weights[row + 2], wd = weights[row + 3];
    for (std::size_t i = 0; i < matrix.columns; ++i)
      target[i] += (wa * a[i] + wb * b[i]) + (wc * c[i] + wd * d[i]);
  }
  for (; row < matrix.rows; ++row) add_scaled(weights[row], matrix[row], matrix.columns, target);
}

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// Neighbouring frames share most of their Gaussians, so each one's matrices are read once for all of them.
void accumulate(const IvectorModel& model, MatrixView<const float> frames, Posteriors posteriors,
                std::size_t begin, std::size_t end, double* statistics) {
  const std::size_t width = frames.columns, dim = model.linear.columns;
  std::vector<int> used;
  Vector moments;  // for each of those: its count, then the sum of its frames
  for (std::size_t t = begin; t < end; ++t) {
    for (std::size_t k = 0; k < posteriors.weights.columns; ++k) {
      const double weight = posteriors.weights[t][k];
      if (weight == 0) continue;
      const int gaussian = posteriors.gaussians[t][k];
      const std::size_t place = std::find(used.begin(), used.end(), gaussian) - used.begin();
      if (place == used.size()) {
        used.push_back(gaussian);
        moments.resize(moments.size() + 1 + width);
      }
      double* own = &moments[place * (1 + width)];
      own[0] += weight;
      add_scaled(weight, frames[t], width, own + 1);
    }
  }
  for (std::size_t place = 0; place < used.size(); ++place) {
    const double* own = &moments[place * (1 + width)];
    statistics[0] += own[0];
    add_rows(own + 1, {model.linear[used[place] * width], width, dim}, statistics + 1);
    add_scaled(own[0], model.quadratic[used[place]], model.quadratic.columns, statistics + 1 + dim);
  }
}

// A few conjugate-gradient steps from the last estimate. The exact solution is not Kaldi's.
void solve(const IvectorModel& model, const double* statistics, double* estimate) {
  const std::size_t dim = model.linear.columns;
  const double prior_weight = model.max_count ? std::max(statistics[0] / model.max_count, 1.0) : 1.0;
  Vector precision(dim * dim);
  const double* triangle = statistics + 1 + dim;
  for (std::size_t i = 0; i < dim; ++i) {
    for (std::size_t j = 0; j <= i; ++j) precision[i * dim + j] = precision[j * dim + i] = *triangle++;
    precision[i * dim + i] += prior_weight;
  }
  Vector image(dim);
  const auto multiply = [&](const double* vector) {
    std::fill(image.begin(), image.end(), 0.0);
    add_rows(vector, {precision.data(), dim, dim}, image.data());
  };

  Vector residual(statistics + 1, statistics + 1 + dim);
  residual[0] += prior_weight * model.prior_offset;
  multiply(estimate);
  add_scaled(-1, image.data(), dim, residual.data());
  Vector direction = residual;
  double square = dot(residual, residual);
  for (int n = 0; n < model.steps && square >= 1e-30; ++n) {
    multiply(direction.data());
    const double step = square / dot(direction, image), last = square;
    add_scaled(step, direction.data(), dim, estimate);
    add_scaled(-step, image.data(), dim, residual.data());
    square = dot(residual, residual);
    for (std::size_t i = 0; i < dim; ++i) direction[i] = residual[i] + square / last * direction[i];
  }
}

}  // namespace

void estimate_ivectors(const IvectorModel& model, MatrixView<const float> frames, Posteriors posteriors,
                       std::size_t first, std::size_t period, double* statistics, double* estimate,
                       MatrixView<float> out) {
  for (std::size_t row = 0, begin = 0, end = first; row < out.rows; ++row, begin = end, end += period) {
    accumulate(model, frames, posteriors, begin, end, statistics);
    solve(model, statistics, estimate);
    for (std::size_t i = 0; i < out.columns; ++i)
      out[row][i] = static_cast<float>(estimate[i] - (i ? 0 : model.prior_offset));
  }
}

}  // namespace govor
