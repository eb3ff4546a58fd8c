#include "acoustic/mixtures.h"

#include <functional>
#include <stdexcept>
#include <utility>

namespace govor {
namespace {

constexpr double kLog2E = 1.4426950408889634;
constexpr double kTwoPi = 6.283185307179586;

}  // namespace

Mixtures::Mixtures(std::vector<int> offsets, const std::vector<double>& weights,
                   MatrixView<const double> means, MatrixView<const double> variances,
                   const std::string& instruction_set)
    : offsets_(std::move(offsets)),
      dim_(static_cast<int>(means.columns)),
      kernels_(kernels_for(instruction_set)) {
  if (offsets_.size() < 2 || offsets_.front() != 0 || std::size_t(offsets_.back()) != weights.size() ||
      std::adjacent_find(offsets_.begin(), offsets_.end(), std::greater_equal<>()) != offsets_.end()) {
    throw std::invalid_argument("every pdf needs at least one Gaussian of its own");
  }
  if (dim_ < 1 || means.rows != weights.size() || variances.rows != means.rows ||
      variances.columns != means.columns) {
    throw std::invalid_argument("the weights, means and variances differ in shape");
  }
  gaussians_.reserve(means.rows * (1 + 2 * means.columns));
  precisions_.reserve(means.rows * means.columns);
  scaled_means_.reserve(means.rows * means.columns);
  for (std::size_t g = 0; g < means.rows; ++g) {
    if (!(weights[g] >= 0)) throw std::invalid_argument("a Gaussian's weight is negative or not a number");
    const std::size_t start = gaussians_.size();
    gaussians_.push_back(0);
    double constant = std::log2(std::max(weights[g], 1e-300));
    for (int d = 0; d < dim_; ++d) {
      const double precision = 1 / variances[g][d], scale = std::sqrt(0.5 * kLog2E * precision);
      constant += 0.5 * std::log2(static_cast<float>(precision / kTwoPi));
      gaussians_.push_back(static_cast<float>(scale));
      gaussians_.push_back(static_cast<float>(-scale * means[g][d]));
      precisions_.push_back(static_cast<float>(precision));
      scaled_means_.push_back(static_cast<float>(precision * means[g][d]));
    }
    gaussians_[start] = static_cast<float>(constant);
  }
  if (!MatrixView<const float>{gaussians_.data(), 1, gaussians_.size()}.finite()) {
    throw std::invalid_argument(
        "a Gaussian has a variance that is not positive, or a value that is not finite");
  }
}

void Mixtures::check(MatrixView<const float> features) const {
  if (features.columns != std::size_t(dim_)) {
    throw std::invalid_argument("the features have " + std::to_string(features.columns) +
                                " columns where the Gaussians have " + std::to_string(dim_));
  }
  if (!features.finite()) throw std::invalid_argument("the features hold NaN or infinity");
}

const BlockRow* Mixtures::score(int pdf, const BlockRow* features, float* out) const {
  thread_local std::vector<BlockRow> shares;
  if (shares.size() < std::size_t(size(pdf))) shares.resize(size(pdf));
  const float* gaussians = &gaussians_[std::size_t(offsets_[pdf]) * (1 + 2 * dim_)];
  kernels_.score_mixture(gaussians, size(pdf), dim_, features, shares.data(), out);
  return shares.data();
}

GmmScores::GmmScores(const Mixtures& mixtures, MatrixView<const float> features)
    : mixtures_(mixtures), num_frames_(static_cast<int>(features.rows)) {
  mixtures.check(features);
  blocks_.resize((features.rows + kBlockFrames - 1) / kBlockFrames * features.columns);
  for (std::size_t t = 0; t < features.rows; ++t) {
    BlockRow* block = &blocks_[t / kBlockFrames * features.columns];
    for (std::size_t d = 0; d < features.columns; ++d) block[d].frame[t % kBlockFrames] = features[t][d];
  }
}

}  // namespace govor
