#pragma once

#include <string>
#include <vector>

#include "acoustic/kernel.h"
#include "acoustic/matrix_view.h"

namespace govor {

// An affine layer together with what follows it in a TDNN, which is applied while its sums are at hand:
//
//   out = max(weights . input + bias, floor) * scale + offset + bypass_scale * bypass
//
// A floor of 0 is a ReLU. The input is in parts, such as a layer's values at several times, which are read
// where they lie. Read-only: threads may share it.
class DenseLayer {
 public:
  // `weights` is [outputs, inputs], and the three vectors are by output.
  DenseLayer(MatrixView<const float> weights, std::vector<float> bias, float floor, std::vector<float> scale,
             std::vector<float> offset, float bypass_scale, const std::string& instruction_set);

  // `rows` points to each row of each part in turn, and `widths` is by part. If the bypass has a scale other
  // than 0, it is the last part.
  void operator()(const std::vector<int>& widths, const std::vector<const float*>& rows,
                  MatrixView<float> out) const;

 private:
  int inputs_;
  std::vector<DenseBlock> weights_;  // by block of outputs, and then by input
  std::vector<float> bias_, scale_, offset_;
  float floor_, bypass_scale_;
  Kernels kernels_;
};

}  // namespace govor
