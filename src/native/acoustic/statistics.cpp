#include "acoustic/statistics.h"

#include <numeric>
#include <stdexcept>

namespace govor {
namespace {

constexpr int kBlock = FrameScores::kBlockFrames;
constexpr float kLeastPosterior = 1e-4f;

struct Assignment {
  int frame;
  float weight;
};

// A counting sort. Pdf p gets the entries from starts[p] up to starts[p + 1].
std::vector<Assignment> sort_by_pdf(Assignments assignments, std::size_t num_frames, int num_pdfs,
                                    std::vector<std::size_t>& starts) {
  starts.assign(num_pdfs + 2, 0);
  for (std::size_t i = 0; i < assignments.size; ++i) {
    const int pdf = assignments.pdfs[i];
    if (pdf < 0 || pdf >= num_pdfs || std::size_t(assignments.frames[i]) >= num_frames) {
      throw std::invalid_argument("an alignment names a pdf or a frame that does not exist");
    }
    ++starts[pdf + 2];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Assignment> sorted(assignments.size);
  for (std::size_t i = 0; i < assignments.size; ++i) {
    sorted[starts[assignments.pdfs[i] + 1]++] = {assignments.frames[i], assignments.weights[i]};
  }
  return sorted;
}

// Calls visit(frame, gaussian, weighted posterior), and returns the weighted log-likelihood. Frames of one
// pdf are gathered into full blocks, so the kernel does no work that is thrown away.
template <class Visit>
double for_each_posterior(const Mixtures& mixtures, MatrixView<const float> features, Assignments assignments,
                          Visit visit) {
  mixtures.check(features);
  std::vector<std::size_t> starts;
  const auto sorted = sort_by_pdf(assignments, features.rows, mixtures.num_pdfs(), starts);
  std::vector<BlockRow> block(features.columns);
  double total = 0;
  for (int pdf = 0; pdf < mixtures.num_pdfs(); ++pdf) {
    for (std::size_t first = starts[pdf]; first < starts[pdf + 1]; first += kBlock) {
      const Assignment* entries = &sorted[first];
      const int count = static_cast<int>(std::min<std::size_t>(kBlock, starts[pdf + 1] - first));
      for (std::size_t d = 0; d < features.columns; ++d) {
        for (int i = 0; i < count; ++i) block[d].frame[i] = features[entries[i].frame][d];
      }
      float likelihoods[kBlock], sums[kBlock] = {};
      const BlockRow* shares = mixtures.score(pdf, block.data(), likelihoods);
      for (int g = 0; g < mixtures.size(pdf); ++g) {
        for (int i = 0; i < kBlock; ++i) sums[i] += shares[g].frame[i];
      }
      for (int i = 0; i < count; ++i) total += double(entries[i].weight) * likelihoods[i];
      for (int g = 0; g < mixtures.size(pdf); ++g) {
        // Listed first without branching: which frames pass is as good as random.
        int passed[kBlock], num_passed = 0;
        for (int i = 0; i < count; ++i) {
          passed[num_passed] = i;
          num_passed += shares[g].frame[i] > kLeastPosterior * sums[i];
        }
        for (int k = 0; k < num_passed; ++k) {
          const int i = passed[k];
          visit(entries[i].frame, mixtures.first_gaussian(pdf) + g,
                entries[i].weight * shares[g].frame[i] / sums[i]);
        }
      }
    }
  }
  return total;
}

}  // namespace

double accumulate_moments(const Mixtures& mixtures, MatrixView<const float> features,
                          MatrixView<const float> observed, Assignments assignments,
                          MatrixView<double> moments) {
  const std::size_t dim = observed.columns;
  if (observed.rows != features.rows || moments.rows != std::size_t(mixtures.num_gaussians()) ||
      moments.columns != 1 + 2 * dim) {
    throw std::invalid_argument("the features, observations and moments differ in shape");
  }
  return for_each_posterior(mixtures, features, assignments, [&](int frame, int gaussian, double posterior) {
    const float* x = observed[frame];
    double* row = moments[gaussian];
    row[0] += posterior;
    for (std::size_t d = 0; d < dim; ++d) {
      const double weighted = posterior * x[d];
      row[1 + d] += weighted;
      row[1 + dim + d] += weighted * x[d];
    }
  });
}

void accumulate_expectations(const Mixtures& mixtures, MatrixView<const float> features,
                             Assignments assignments, MatrixView<float> precisions,
                             MatrixView<float> scaled_means) {
  for (const auto& output : {precisions, scaled_means}) {
    if (output.rows != features.rows || output.columns != features.columns) {
      throw std::invalid_argument("the features and expectations differ in shape");
    }
  }
  auto add = [&](float* to, float weight, const float* from) {
    for (std::size_t d = 0; d < features.columns; ++d) to[d] += weight * from[d];
  };
  for_each_posterior(mixtures, features, assignments, [&](int frame, int gaussian, float posterior) {
    add(precisions[frame], posterior, mixtures.precisions(gaussian));
    add(scaled_means[frame], posterior, mixtures.scaled_means(gaussian));
  });
}

}  // namespace govor
