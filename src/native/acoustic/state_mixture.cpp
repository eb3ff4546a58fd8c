#include "acoustic/state_mixture.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>

namespace govor {
namespace {

constexpr int kFrames = FrameScores::kBlockFrames;

}  // namespace

StateMixture::StateMixture(std::vector<int> starts, std::vector<int> others, std::vector<float> weights,
                           float inner, float outer, const std::string& instruction_set)
    : offsets(std::move(starts)),
      units(std::move(others)),
      probabilities(std::move(weights)),
      scale(inner),
      power(outer),
      kernels(kernels_for(instruction_set)) {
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
  values_.reset(new float[std::size_t(num_frames_) * num_units_]);
  std::vector<BlockRow> rows(num_units_);
  const Kernels& kernels = mixture.kernels;
  const float factor = summed ? mixture.power : mixture.power * mixture.scale;
  const auto combine = summed ? kernels.log_of_sum : kernels.largest;
  const std::vector<float>& weights = summed ? mixture.probabilities : mixture.scaled_logs;
  for (int block = 0; frames_in(block) > 0; ++block) {
    for (int unit = 0; unit < num_units_; ++unit) scores.score(first_block + block, unit, rows[unit].frame);
    BlockRow base{}, mixed;
    if (summed) kernels.exponentiate(rows.data(), num_units_, mixture.scale, base.frame);
    for (float& value : base.frame) value *= mixture.scale;
    const int frames = frames_in(block);
    for (int unit = 0; unit < num_units_; ++unit) {
      const int first = mixture.offsets[unit], count = mixture.offsets[unit + 1] - first;
      combine(rows.data(), &mixture.units[first], &weights[first], count, mixed.frame);
      float* out = &values_[place_of(block, unit)];
      for (int t = 0; t < frames; ++t) out[t] = factor * (base.frame[t] + mixed.frame[t]);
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
