#include "acoustic/ctc_scores.h"

#include <cstdint>
#include <cstring>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "acoustic/kernel.h"

namespace govor {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();
constexpr float kImpossible = -70;  // the log-probability of a letter in padding
constexpr float kNegligible = 30;   // a term whose log is this far below a sum's largest
constexpr std::size_t kLanes = 8;

// Calls visit(lane, column) for each column. With one running result for each lane, compilers vectorise it.
template <class Visit>
void in_lanes(std::size_t columns, Visit visit) {
  std::size_t first = 0;
  for (; first + kLanes <= columns; first += kLanes) {
#pragma GCC unroll 1
    for (std::size_t lane = 0; lane < kLanes; ++lane) visit(lane, first + lane);
  }
  for (std::size_t lane = 0; first + lane < columns; ++lane) visit(lane, first + lane);
}

// Unlike std::exp it is vectorised. From -80 to 0 it is within 4e-6 of e^x, as a share. It keeps NaN.
float quick_exp(float x) {
  constexpr float kRounder = (3 << 22) + 127;  // a sum with it has the exponent of 2^whole in its low bits
  const float power = 1.44269504f * x, rounded = power + kRounder, rest = power - (rounded - kRounder);
  std::uint32_t bits;
  std::memcpy(&bits, &rounded, sizeof bits);
  bits <<= 23;
  float whole;
  std::memcpy(&whole, &bits, sizeof whole);
  const float tail = 0.055508935f + rest * (0.009671744f + rest * 0.00132187f);
  return whole * (1 + rest * (0.69314686f + rest * (0.24022237f + rest * tail)));
}

CtcScores::Frame two_best(const float* row, std::size_t columns) {
  float first[kLanes], second[kLanes];
  for (std::size_t lane = 0; lane < kLanes; ++lane) first[lane] = second[lane] = -kInfinity;
  in_lanes(columns, [&](std::size_t lane, std::size_t at) {
    const float score = row[at], lesser = score < first[lane] ? score : first[lane];
    second[lane] = lesser > second[lane] ? lesser : second[lane];
    first[lane] = score > first[lane] ? score : first[lane];
  });
  float peak = -kInfinity, runner_up = -kInfinity;
  std::size_t best = 0;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    runner_up = std::max({runner_up, second[lane], std::min(peak, first[lane])});
    best = first[lane] > peak ? lane : best;
    peak = std::max(peak, first[lane]);
  }
  if (runner_up == peak) best = std::find(row, row + columns, peak) - row;  // the first of equals
  while (best < columns && row[best] != peak) best += kLanes;
  return {best < columns ? static_cast<int>(best) : 0, runner_up};
}

// Writes the log-softmax of a row. `logs` may be the row itself.
CtcScores::Frame normalise(const float* row, std::size_t columns, float* logs) {
  const auto [best, runner_up] = two_best(row, columns);
  const float peak = row[best], least = peak - kNegligible;
  float sums[kLanes] = {};
  in_lanes(columns, [&](std::size_t lane, std::size_t at) {
    sums[lane] += quick_exp((least > row[at] ? least : row[at]) - peak);
  });
  const float log_sum = std::log(std::accumulate(sums, sums + kLanes, 0.f));
  if (std::isnan(log_sum)) {
    const bool has_numbers = std::all_of(row, row + columns, [](float x) { return x < kInfinity; });
    throw std::invalid_argument(has_numbers ? "in one frame, every score is minus infinity"
                                            : "the scores hold NaN or positive infinity");
  }
  for (std::size_t at = 0; at < columns; ++at) logs[at] = (row[at] - peak) - log_sum;
  return {best, (runner_up - peak) - log_sum};
}

// The lanes and their operations are the same, so the results are too.
#ifdef GOVOR_X86_KERNELS
__attribute__((target("avx2"), flatten)) CtcScores::Frame normalise_in_avx2(const float* row,
                                                                            std::size_t columns,
                                                                            float* logs) {
  return normalise(row, columns, logs);
}

auto quickest_normalise() { return __builtin_cpu_supports("avx2") ? normalise_in_avx2 : normalise; }
#else
auto quickest_normalise() { return normalise; }
#endif

float log_of_sum(const float* logs, const std::vector<int>& outputs) {
  float peak = -kInfinity, sum = 0;
  for (const int output : outputs) peak = std::max(peak, logs[output]);
  if (outputs.size() == 1 || peak == -kInfinity) return peak;
  for (const int output : outputs) sum += quick_exp(std::max(logs[output] - peak, -kNegligible));
  return peak + std::log(sum);
}

// Compression blurs both bounds a little. No trained network's logits all lie between them.
bool are_probabilities(const float* begin, const float* end) {
  return std::all_of(begin, end, [](float x) { return x > -0.01f && x < 1.01f; }) &&
         std::any_of(begin, end, [](float x) { return x > 0; });
}

void take_logs(const float* probabilities, std::size_t columns, float* logs) {
  if (std::abs(std::accumulate(probabilities, probabilities + columns, 0.0) - 1) > 0.1) {
    throw std::invalid_argument(
        "the scores lie between 0 and 1 like probabilities, but a frame's do not sum to 1");
  }
  for (std::size_t at = 0; at < columns; ++at) logs[at] = std::log(std::max(probabilities[at], 1e-30f));
}

}  // namespace

CtcScores::CtcScores(MatrixView<const float> scores, int blank, const std::vector<int>& gaps)
    : num_outputs_(scores.columns), logs_(new float[scores.rows * (scores.columns + 1)]) {
  const auto is_output = [&](int output) { return output >= 0 && output < static_cast<int>(num_outputs_); };
  if (!is_output(blank) || !std::all_of(gaps.begin(), gaps.end(), is_output)) {
    throw std::invalid_argument("scores of the wrong width");
  }
  const auto is_padding = [&](std::size_t frame) {
    const float* row = scores[frame];
    return std::all_of(row, row + num_outputs_, [&](float x) { return x == row[0] && x < kInfinity; });
  };
  std::size_t first = 0, last = scores.rows;
  while (first < last && is_padding(first)) ++first;
  while (first < last && is_padding(last - 1)) --last;
  const bool needs_logs = are_probabilities(scores[first], scores[last]);

  const auto normalise_row = quickest_normalise();
  frames_.reserve(scores.rows);
  for (std::size_t frame = 0; frame < scores.rows; ++frame) {
    float* logs = &logs_[frame * (num_outputs_ + 1)];
    if (frame < first || frame >= last) {
      std::fill_n(logs, num_outputs_, kImpossible);
      logs[blank] = 0;
      frames_.push_back({blank, kImpossible});
    } else {
      if (needs_logs) take_logs(scores[frame], num_outputs_, logs);
      frames_.push_back(normalise_row(needs_logs ? logs : scores[frame], num_outputs_, logs));
    }
    logs[num_outputs_] = log_of_sum(logs, gaps);
  }
}

}  // namespace govor
