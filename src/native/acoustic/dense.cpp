#include "acoustic/dense.h"

#include <numeric>
#include <stdexcept>

namespace govor {

DenseLayer::DenseLayer(MatrixView<const float> weights, std::vector<float> bias, float floor,
                       std::vector<float> scale, std::vector<float> offset, float bypass_scale,
                       const std::string& instruction_set)
    : inputs_(static_cast<int>(weights.columns)),
      bias_(std::move(bias)),
      scale_(std::move(scale)),
      offset_(std::move(offset)),
      floor_(floor),
      bypass_scale_(bypass_scale),
      kernels_(kernels_for(instruction_set)) {
  if (bias_.size() != weights.rows || scale_.size() != weights.rows || offset_.size() != weights.rows) {
    throw std::invalid_argument("one bias, scale and offset for each output");
  }
  constexpr std::size_t kSize = DenseBlock::kOutputs;
  weights_.resize((weights.rows + kSize - 1) / kSize * weights.columns);
  for (std::size_t output = 0; output < weights.rows; ++output) {
    DenseBlock* block = weights_.data() + output / kSize * weights.columns;
    for (int input = 0; input < inputs_; ++input)
      block[input].output[output % kSize] = weights[output][input];
  }
}

void DenseLayer::operator()(const std::vector<int>& widths, const std::vector<const float*>& rows,
                            MatrixView<float> out) const {
  const int outputs = static_cast<int>(out.columns), bypasses = bypass_scale_ != 0;
  if (std::accumulate(widths.begin(), widths.end(), 0) != inputs_ + bypasses * outputs ||
      (bypasses && (widths.empty() || widths.back() != outputs)) || out.columns != bias_.size() ||
      rows.size() != widths.size() * out.rows) {
    throw std::invalid_argument("the parts do not fit the layer");
  }
  kernels_.dense({weights_.data(), inputs_, outputs, widths.data(),
                  static_cast<int>(widths.size()) - bypasses, rows.data(), static_cast<int>(out.rows),
                  bias_.data(), scale_.data(), offset_.data(), floor_, bypass_scale_, out.data});
}

}  // namespace govor
