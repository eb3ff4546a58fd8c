#include "acoustic/state_mixture.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <stdexcept>

namespace govor {
namespace {

constexpr int kFrames = FrameScores::kBlockFrames;
using Row = std::array<float, kFrames>;

constexpr float kLowest = -1e30f;
constexpr float kLeastExponent = -60;  // keeps every product a normal number

// Turns the rows into scaled likelihoods relative to each frame's best, and returns the logs of those.
Row exponentiate(std::vector<Row>& rows, float scale) {
  Row best;
  best.fill(kLowest);
  for (const Row& row : rows) {
    for (int t = 0; t < kFrames; ++t) best[t] = std::max(best[t], row[t]);
  }
  for (Row& row : rows) {
    for (int t = 0; t < kFrames; ++t) row[t] = std::exp(std::max(kLeastExponent, scale * (row[t] - best[t])));
  }
  return best;
}

Row log_of_sum(const StateMixture& mixture, int unit, const std::vector<Row>& rows, const Row& best) {
  Row sum{};
  for (int entry = mixture.offsets[unit]; entry < mixture.offsets[unit + 1]; ++entry) {
    const Row& row = rows[mixture.units[entry]];
    const float probability = mixture.probabilities[entry];
    for (int t = 0; t < kFrames; ++t) sum[t] += probability * row[t];
  }
  for (int t = 0; t < kFrames; ++t) sum[t] = mixture.power * (mixture.scale * best[t] + std::log(sum[t]));
  return sum;
}

Row largest(const StateMixture& mixture, int unit, const std::vector<Row>& rows) {
  Row best;
  best.fill(kLowest);
  for (int entry = mixture.offsets[unit]; entry < mixture.offsets[unit + 1]; ++entry) {
    const Row& row = rows[mixture.units[entry]];
    const float offset = mixture.scaled_logs[entry];
    for (int t = 0; t < kFrames; ++t) best[t] = std::max(best[t], row[t] + offset);
  }
  for (float& value : best) value *= mixture.power * mixture.scale;
  return best;
}

}  // namespace

StateMixture::StateMixture(std::vector<int> starts, std::vector<int> others, std::vector<float> weights,
                           float inner, float outer)
    : offsets(std::move(starts)),
      units(std::move(others)),
      probabilities(std::move(weights)),
      scale(inner),
      power(outer) {
  const int count = static_cast<int>(offsets.size()) - 1;
  const bool ordered =
      count > 0 && offsets[0] == 0 && std::size_t(offsets[count]) == units.size() &&
      std::adjacent_find(offsets.begin(), offsets.end(), std::greater_equal()) == offsets.end();
  if (!ordered || units.size() != probabilities.size() ||
      !(scale >= 0.01f && power > 0 && scale * power <= 2) ||
      !std::all_of(units.begin(), units.end(), [=](int unit) { return unit >= 0 && unit < count; }) ||
      !std::all_of(probabilities.begin(), probabilities.end(),
                   [](float p) { return p >= 1e-9f && p <= 1; })) {
    throw std::invalid_argument("every unit needs entries, each a unit with its probability");
  }
  for (float probability : probabilities) scaled_logs.push_back(std::log(probability) / scale);
}

MixedScores::MixedScores(const FrameScores& scores, const StateMixture& mixture, bool summed, int first_block,
                         int most_blocks)
    : num_units_(scores.num_units()) {
  const long long left = scores.num_frames() - 1LL * first_block * kFrames;
  if (first_block < 0 || most_blocks < 0 || left < 0 ||
      std::size_t(num_units_) + 1 != mixture.offsets.size()) {
    throw std::invalid_argument("the scores lack these blocks, or have other units");
  }
  num_frames_ = static_cast<int>(std::min(left, 1LL * most_blocks * kFrames));
  values_.resize(std::size_t(num_frames_) * num_units_);
  std::vector<Row> rows(num_units_);
  for (int block = 0; frames_in(block) > 0; ++block) {
    for (int unit = 0; unit < num_units_; ++unit) scores.score(first_block + block, unit, rows[unit].data());
    const Row best = summed ? exponentiate(rows, mixture.scale) : Row{};
    for (int unit = 0; unit < num_units_; ++unit) {
      const Row row = summed ? log_of_sum(mixture, unit, rows, best) : largest(mixture, unit, rows);
      std::copy_n(row.begin(), frames_in(block), &values_[place_of(block, unit)]);
    }
  }
}

void MixedScores::score(int block, int unit, float* out) const {
  const int frames = frames_in(block);
  std::fill_n(std::copy_n(&values_[place_of(block, unit)], frames, out), kFrames - frames, 0.0f);
}

int MixedScores::frames_in(int block) const { return std::min(kFrames, num_frames_ - block * kFrames); }

std::size_t MixedScores::place_of(int block, int unit) const {
  return std::size_t(block) * kFrames * num_units_ + std::size_t(unit) * frames_in(block);
}

}  // namespace govor
