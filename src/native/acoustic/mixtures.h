#pragma once

#include <string>
#include <vector>

#include "acoustic/kernel.h"
#include "acoustic/matrix_view.h"

namespace govor {

// Diagonal Gaussian mixtures, one for each pdf, laid out for the kernel. Read-only: threads may share it.
class Mixtures {
 public:
  // Pdf p owns the Gaussians from offsets[p] up to offsets[p + 1].
  Mixtures(std::vector<int> offsets, const std::vector<double>& weights, MatrixView<const double> means,
           MatrixView<const double> variances, const std::string& instruction_set);

  int dim() const { return dim_; }
  int num_pdfs() const { return static_cast<int>(offsets_.size()) - 1; }
  int num_gaussians() const { return offsets_.back(); }
  int first_gaussian(int pdf) const { return offsets_[pdf]; }
  int size(int pdf) const { return offsets_[pdf + 1] - offsets_[pdf]; }
  const float* precisions(int gaussian) const { return &precisions_[std::size_t(gaussian) * dim_]; }
  const float* scaled_means(int gaussian) const { return &scaled_means_[std::size_t(gaussian) * dim_]; }

  // Throws std::invalid_argument unless the kernel can take these features.
  void check(MatrixView<const float> features) const;

  // Writes a block's log-likelihoods. Returns the kernel's shares, valid until this thread's next call.
  const BlockRow* score(int pdf, const BlockRow* features, float* out) const;

 private:
  std::vector<int> offsets_;
  int dim_;
  Kernels kernels_;
  std::vector<float> gaussians_;
  std::vector<float> precisions_, scaled_means_;  // 1 / variance and mean / variance
};

// Scores an utterance lazily. The mixtures must outlive it.
class GmmScores : public FrameScores {
 public:
  GmmScores(const Mixtures& mixtures, MatrixView<const float> features);

  int num_frames() const override { return num_frames_; }
  int num_units() const override { return mixtures_.num_pdfs(); }
  void score(int block, int unit, float* out) const override {
    mixtures_.score(unit, &blocks_[std::size_t(block) * mixtures_.dim()], out);
  }

 private:
  const Mixtures& mixtures_;
  int num_frames_;
  std::vector<BlockRow> blocks_;  // [block, dimension]
};

}  // namespace govor
