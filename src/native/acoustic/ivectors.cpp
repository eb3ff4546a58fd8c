#include "acoustic/ivectors.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "acoustic/kernel.h"

namespace govor {
namespace {

using Vector = std::vector<double>;

template <class Value>
void add_scaled(double scale, const Value* source, std::size_t size, double* target) {
  for (std::size_t i = 0; i < size; ++i) target[i] += scale * source[i];
}

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

class Estimator {
 public:
  Estimator(const IvectorModel& model, double* statistics)
      : model_(model), dim_(model.linear.columns), statistics_(statistics), precision_(dim_ * dim_) {
    for (std::size_t i = 0; i < dim_; ++i) precision_rows_.push_back(&precision_[i * dim_]);
  }

  // Neighbouring frames share most of their Gaussians, so each one's matrices are read once for all of them.
  void accumulate(const IvectorFrames& frames, std::size_t begin, std::size_t end) {
    const std::size_t width = frames.values.columns;
    quadratic_rows_.clear(), linear_rows_.clear(), counts_.clear(), sums_.clear();
    for (std::size_t t = begin; t < end; ++t) {
      if (frames.ignored[t]) continue;
      find_posteriors(frames.log_likelihoods[t]);
      for (const auto& [weight, gaussian] : posteriors_) {
        const double* quadratic = model_.quadratic[gaussian];
        const std::size_t place =
            std::find(quadratic_rows_.begin(), quadratic_rows_.end(), quadratic) - quadratic_rows_.begin();
        if (place == counts_.size()) {
          quadratic_rows_.push_back(quadratic);
          for (std::size_t i = 0; i < width; ++i) linear_rows_.push_back(model_.linear[gaussian * width + i]);
          counts_.push_back(0);
          sums_.resize(sums_.size() + width);
        }
        counts_[place] += weight;
        add_scaled(weight, frames.values[t], width, &sums_[place * width]);
      }
    }
    statistics_[0] += std::accumulate(counts_.begin(), counts_.end(), 0.0);
    add_scaled(1, combined(sums_.data(), linear_rows_, dim_).data(), dim_, statistics_ + 1);
    const std::size_t triangle = model_.quadratic.columns;
    add_scaled(1, combined(counts_.data(), quadratic_rows_, triangle).data(), triangle,
               statistics_ + 1 + dim_);
  }

  // A few conjugate-gradient steps from the last estimate. The exact solution is not Kaldi's.
  void solve(double* estimate) {
    const double prior_weight = model_.max_count ? std::max(statistics_[0] / model_.max_count, 1.0) : 1.0;
    const double* triangle = statistics_ + 1 + dim_;
    for (std::size_t i = 0; i < dim_; ++i) {
      for (std::size_t j = 0; j <= i; ++j) precision_[i * dim_ + j] = precision_[j * dim_ + i] = *triangle++;
      precision_[i * dim_ + i] += prior_weight;
    }
    Vector residual(statistics_ + 1, statistics_ + 1 + dim_);
    residual[0] += prior_weight * model_.prior_offset;
    add_scaled(-1, combined(estimate, precision_rows_, dim_).data(), dim_, residual.data());
    Vector direction = residual;
    double square = dot(residual, residual);
    for (int n = 0; n < model_.steps && square >= 1e-30; ++n) {
      const Vector& image = combined(direction.data(), precision_rows_, dim_);
      const double step = square / dot(direction, image), last = square;
      add_scaled(step, direction.data(), dim_, estimate);
      add_scaled(-step, image.data(), dim_, residual.data());
      square = dot(residual, residual);
      for (std::size_t i = 0; i < dim_; ++i) direction[i] = residual[i] + square / last * direction[i];
    }
  }

 private:
  struct Posterior {
    float weight;
    std::size_t gaussian;
  };

  // The likeliest Gaussians first. None if the log-likelihoods are not finite.
  void find_posteriors(const float* log_likelihoods) {
    constexpr std::size_t kSide = 8;  // maxima side by side, which the compiler makes a vector
    const std::size_t count = model_.quadratic.rows;
    float maxima[kSide];
    std::fill_n(maxima, kSide, std::numeric_limits<float>::lowest());
    std::size_t g = 0;
    for (; g + kSide <= count; g += kSide) {
      for (std::size_t i = 0; i < kSide; ++i) maxima[i] = std::max(maxima[i], log_likelihoods[g + i]);
    }
    for (; g < count; ++g) maxima[0] = std::max(maxima[0], log_likelihoods[g]);
    const float best = *std::max_element(maxima, maxima + kSide), least = std::min(log_min_post_, -1e-6f);

    posteriors_.clear();
    for (g = 0; g < count; ++g) {
      if (log_likelihoods[g] - best > least) posteriors_.push_back({std::exp(log_likelihoods[g] - best), g});
    }
    std::sort(posteriors_.begin(), posteriors_.end(), [](const Posterior& a, const Posterior& b) {
      return a.weight != b.weight ? a.weight > b.weight : a.gaussian < b.gaussian;
    });
    posteriors_.resize(std::min<std::size_t>(posteriors_.size(), model_.num_gselect));
    const auto total = [&] {
      float sum = 0;
      for (const Posterior& posterior : posteriors_) sum += posterior.weight;
      return sum;
    };
    const float least_weight = model_.min_post * total();
    while (posteriors_.size() > 1 && posteriors_.back().weight < least_weight) posteriors_.pop_back();
    const float scale = model_.posterior_scale / total();
    for (Posterior& posterior : posteriors_) posterior.weight *= scale;
  }

  // The sum of the rows times their weights, until the next call.
  const Vector& combined(const double* weights, const std::vector<const double*>& rows, std::size_t columns) {
    static const Kernels kernels = kernels_for(instruction_sets()[0]);
    combined_.resize(columns);
    kernels.combine_rows(weights, rows.data(), static_cast<long>(rows.size()), static_cast<long>(columns),
                         combined_.data());
    return combined_;
  }

  const IvectorModel& model_;
  const std::size_t dim_;
  const float log_min_post_ = std::log(model_.min_post);
  double* statistics_;
  std::vector<Posterior> posteriors_;
  // For each Gaussian that the period's frames count for: its matrices, its count, and the sum of its frames.
  std::vector<const double*> quadratic_rows_, linear_rows_;
  Vector counts_, sums_;
  Vector precision_, combined_;
  std::vector<const double*> precision_rows_;
};

}  // namespace

void estimate_ivectors(const IvectorModel& model, IvectorFrames frames, std::size_t first, std::size_t period,
                       double* statistics, double* estimate, MatrixView<float> out) {
  Estimator estimator(model, statistics);
  for (std::size_t row = 0, begin = 0, end = first; row < out.rows; ++row, begin = end, end += period) {
    estimator.accumulate(frames, begin, end);
    estimator.solve(estimate);
    for (std::size_t i = 0; i < out.columns; ++i)
      out[row][i] = static_cast<float>(estimate[i] - (i ? 0 : model.prior_offset));
  }
}

}  // namespace govor
