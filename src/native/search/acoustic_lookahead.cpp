#include "search/acoustic_lookahead.h"

#include <algorithm>

namespace govor {
namespace {

// These stand in for what a path pays to enter a phone, and a later state of it. Without them, any unit
// escapes too cheaply.
constexpr float kPhoneCost = 1, kStateCost = 0.4f;
// The estimate is too hopeful, as it lets units follow one another that no word joins.
constexpr float kWeight = 1.2f;

}  // namespace

void AcousticLookahead::link_units() {
  std::vector<std::vector<int>> followers(units_);
  for (const auto& [from, to] : lexicon_tree_.unit_links) followers[from].push_back(to);
  for (const int state : lexicon_tree_.earliest_state) {
    entry_costs_.push_back(state < 0 ? 0 : state ? kStateCost : kPhoneCost);
  }
  for (size_t unit = 0; unit < units_; ++unit) {
    sources_.push_back({static_cast<int>(unit), static_cast<int>(followers[unit].size())});
  }
  std::sort(sources_.begin(), sources_.end(),
            [](const Source& a, const Source& b) { return a.num_followers < b.num_followers; });
  for (const Source& source : sources_) {
    for (const int unit : followers[source.unit]) followers_.push_back(unit);
  }
  costs_.resize((kBlock + kHorizon) * units_);
  estimates_.resize(kBlock * units_);
  entering_.resize(units_);
}

void AcousticLookahead::push(const float* costs) {
  if (sources_.empty()) link_units();
  drop_popped();
  std::copy_n(costs, units_, &costs_[queued_++ * units_]);
  if (queued_ == kBlock + kHorizon) estimate_block();
}

bool AcousticLookahead::flush() {
  if (ready() || !waiting()) return ready();
  drop_popped();
  std::fill(costs_.begin() + queued_ * units_, costs_.end(), 0.f);
  estimate_block();
  return true;
}

void AcousticLookahead::drop_popped() {
  if (!next_) return;
  std::copy(costs_.begin() + next_ * units_, costs_.begin() + queued_ * units_, costs_.begin());
  queued_ -= next_;
  ready_ = next_ = 0;
}

void AcousticLookahead::estimate_block() {
  future_.assign(units_, Lanes{});
  for (int frame = kRun + kHorizon - 1; frame > 0; --frame) {
    step_back(frame);
    if (frame > kRun) continue;
    Lanes least = future_[0];
    for (const Lanes& each : future_) least = lesser(least, each);
    for (int lane = 0; lane < kLanes; ++lane) {
      float* row = &estimates_[(lane * kRun + frame - 1) * units_];
      for (size_t unit = 0; unit < units_; ++unit) row[unit] = kWeight * (future_[unit][lane] - least[lane]);
    }
  }
  ready_ = std::min(queued_, kBlock);
}

// Turns the cost of what follows this frame of each run into that of what follows the frame before.
void AcousticLookahead::step_back(int frame) {
  const float* costs = &costs_[frame * units_];
  for (size_t unit = 0; unit < units_; ++unit) {
    future_[unit] = future_[unit] + strided(costs + unit, kRun * units_);
    entering_[unit] = future_[unit] + strided(&entry_costs_[unit], 0);
  }
  const int* follower = followers_.data();
  for (const auto& [unit, count] : sources_) {
    Lanes best = future_[unit];
    for (const int* end = follower + count; follower != end; ++follower) {
      best = lesser(best, entering_[*follower]);
    }
    future_[unit] = best;
  }
}

}  // namespace govor
