#include "search/acoustic_lookahead.h"

#include <algorithm>

namespace govor {
namespace {

// A word that the LM expects pays less for its phones than the average does.
constexpr float kLinkWeight = 0.45f;
// Longer runs repeat less work, but a stream waits for a whole run.
constexpr int kLongestRun = 8;
constexpr float kUnreachable = 1e6f;  // keeps differences finite

}  // namespace

AcousticLookahead::AcousticLookahead(const LexiconTree& lexicon_tree, int horizon)
    : lexicon_tree_(lexicon_tree),
      units_(lexicon_tree.num_units),
      horizon_(horizon),
      run_(std::clamp(horizon - 1, 1, kLongestRun)),
      block_(kLanes * run_) {}

void AcousticLookahead::lay_out_links() {
  std::vector<std::vector<LexiconTree::UnitLink>> outgoing(units_);
  for (const LexiconTree::UnitLink& link : lexicon_tree_.unit_links) {
    outgoing.resize(std::max<size_t>(outgoing.size(), link.from + 1));
    outgoing[link.from].push_back(link);
  }
  const auto lay_out = [&](size_t first, size_t last, std::vector<Source>& sources) {
    for (size_t from = first; from < last; ++from) {
      sources.push_back({static_cast<int>(from), static_cast<int>(outgoing[from].size() + 1) / 2});
    }
    std::sort(sources.begin(), sources.end(),
              [](const Source& a, const Source& b) { return a.num_pairs < b.num_pairs; });
    for (const Source& source : sources) {
      const auto& links = outgoing[source.from];
      for (size_t at = 0; at < links.size(); at += 2) {
        const auto &one = links[at], &other = links[std::min(at + 1, links.size() - 1)];
        links_.push_back({{one.to, other.to}, {kLinkWeight * one.cost, kLinkWeight * other.cost}});
      }
    }
  };
  lay_out(units_, outgoing.size(), phone_ends_);
  lay_out(0, units_, sources_);
  costs_.resize((block_ + horizon_) * units_);
  estimates_.resize(block_ * units_);
  entering_.resize(outgoing.size());
}

void AcousticLookahead::push(const float* costs) {
  if (sources_.empty()) lay_out_links();
  drop_popped();
  std::copy_n(costs, units_, &costs_[queued_++ * units_]);
  if (queued_ == block_ + horizon_) estimate_block();
}

bool AcousticLookahead::flush() {
  if (ready() || !waiting()) return ready();
  drop_popped();
  std::fill(costs_.begin() + queued_ * units_, costs_.end(), 0.f);
  estimate_block();
  return true;
}

void AcousticLookahead::hurry() {
  if (ready() || waiting() < run_ + horizon_) return;
  flush();
  ready_ = (queued_ - horizon_) / run_ * run_;
}

void AcousticLookahead::drop_popped() {
  if (!next_) return;
  std::copy(costs_.begin() + next_ * units_, costs_.begin() + queued_ * units_, costs_.begin());
  queued_ -= next_;
  ready_ = next_ = 0;
}

void AcousticLookahead::estimate_block() {
  future_.assign(units_, Lanes{});
  for (int frame = run_ + horizon_ - 1; frame > 0; --frame) {
    step_back(frame);
    if (frame > run_) continue;
    Lanes least = future_[0];
    for (const Lanes& future : future_) least = lesser(least, future);
    for (int lane = 0; lane < kLanes; ++lane) {
      float* row = &estimates_[(lane * run_ + frame - 1) * units_];
      for (size_t unit = 0; unit < units_; ++unit) row[unit] = future_[unit][lane] - least[lane];
    }
  }
  ready_ = std::min(queued_, block_);
}

// Turns the cost of what follows this frame of each run into that of what follows the frame before.
void AcousticLookahead::step_back(int frame) {
  const float* costs = &costs_[frame * units_];
  for (size_t unit = 0; unit < units_; ++unit) {
    entering_[unit] = future_[unit] + strided(costs + unit, run_ * units_);
  }
  const LinkPair* pair = links_.data();
  const Lanes* entering = entering_.data();
  const auto follow = [&](const std::vector<Source>& sources, Lanes* out) {
    for (const auto& [from, count] : sources) {
      Lanes best = strided(&kUnreachable, 0);
      for (const LinkPair* end = pair + count; pair != end; ++pair) {
        best = lesser(best, lesser(entering[pair->to[0]] + strided(&pair->cost[0], 0),
                                   entering[pair->to[1]] + strided(&pair->cost[1], 0)));
      }
      out[from] = best;
    }
  };
  follow(phone_ends_, entering_.data());
  follow(sources_, future_.data());
}

}  // namespace govor
