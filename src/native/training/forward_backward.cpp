#include "training/forward_backward.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

namespace govor {
namespace {

constexpr double kNever = -std::numeric_limits<double>::infinity();
constexpr double kLeastLogPosterior = -9;

void log_add(double& sum, double term) {
  const double gap = std::abs(sum - term);
  sum = std::max(sum, term);
  if (gap < 16) sum += std::log(1 + std::exp(-static_cast<float>(gap)));  // the gap is NaN if both are kNever
}

// Log-probabilities at the boundaries between frames, from boundary `first` on. Boundary t precedes frame t.
struct Boundaries {
  int first;
  std::vector<double> values;

  double at(int t) const { return std::size_t(t - first) < values.size() ? values[t - first] : kNever; }
};

// One phone's HMM over the frames that it may cover.
class PhoneTrellis {
 public:
  PhoneTrellis(Hmm hmm, const FrameScores& scores, int begin, int end)
      : hmm_(std::move(hmm)),
        size_(hmm_.states.size()),
        begin_(begin),
        end_(end),
        emissions_((end - begin) * size_) {
    constexpr int kBlock = FrameScores::kBlockFrames;
    float block[kBlock];
    for (std::size_t s = 0; s < size_; ++s) {
      for (int t = begin; t < end; ++t) {
        if (t == begin || t % kBlock == 0) scores.score(t / kBlock, hmm_.states[s].unit, block);
        emissions_[cell(t) + s] = block[t % kBlock];
      }
    }
  }

  // From the log-probabilities of reaching this phone, those of reaching the next.
  Boundaries forward(const Boundaries& entries) {
    alphas_.assign(emissions_.size(), kNever);
    Boundaries exits{begin_ + 1, std::vector<double>(end_ - begin_, kNever)};
    for (int t = begin_; t < end_; ++t) {
      double* now = &alphas_[cell(t)];
      if (t > begin_) {
        const double* before = now - size_;
        for (std::size_t s = 0; s < size_; ++s) now[s] = before[s] - hmm_.states[s].loop_cost;
        for (const auto& arc : hmm_.arcs) log_add(now[arc.to], before[arc.from] - arc.cost);
      }
      log_add(now[0], entries.at(t));
      for (std::size_t s = 0; s < size_; ++s) {
        now[s] += emissions_[cell(t) + s];
        log_add(exits.values[t - begin_], now[s] - hmm_.states[s].exit_cost);
      }
    }
    return exits;
  }

  // From the log-probabilities of the rest of the utterance after this phone, those from its start on.
  Boundaries backward(const Boundaries& exits, Occupancy& occupancy) const {
    Boundaries entries{begin_, std::vector<double>(end_ - begin_)};
    std::vector<double> now(size_), after(size_, kNever);  // `after` includes its own frame's emission
    for (int t = end_ - 1; t >= begin_; --t) {
      for (std::size_t s = 0; s < size_; ++s) {
        now[s] = after[s] - hmm_.states[s].loop_cost;
        log_add(now[s], exits.at(t + 1) - hmm_.states[s].exit_cost);
      }
      for (const auto& arc : hmm_.arcs) log_add(now[arc.from], after[arc.to] - arc.cost);
      for (std::size_t s = 0; s < size_; ++s) {
        const double posterior = alphas_[cell(t) + s] + now[s] - occupancy.log_likelihood;
        if (posterior > kLeastLogPosterior) {
          occupancy.frames.push_back(t);
          occupancy.units.push_back(hmm_.states[s].unit);
          occupancy.weights.push_back(std::exp(static_cast<float>(std::min(posterior, 0.0))));
        }
        after[s] = now[s] + emissions_[cell(t) + s];
      }
      entries.values[t - begin_] = after[0];
    }
    return entries;
  }

 private:
  std::size_t cell(int t) const { return (t - begin_) * size_; }

  Hmm hmm_;
  std::size_t size_;
  int begin_, end_;
  std::vector<float> emissions_;  // [frame, state]
  std::vector<double> alphas_;
};

}  // namespace

Occupancy forward_backward(const FrameScores& scores, const Topology& topology,
                           const std::vector<int>& phones, const std::vector<int>& starts, int margin) {
  const int num_frames = scores.num_frames();
  if (phones.empty() || starts.size() != phones.size() || !std::is_sorted(starts.begin(), starts.end()) ||
      starts.front() < 0 || starts.back() > num_frames || margin < 0) {
    throw std::invalid_argument("each phone needs a first frame, in order and within the utterance");
  }
  if (scores.num_units() != topology.num_units()) {
    throw std::invalid_argument("the scores and the topology differ in their number of units");
  }
  std::vector<PhoneTrellis> trellises;
  trellises.reserve(phones.size());
  Boundaries reached{0, {0.0}};
  for (std::size_t p = 0; p < phones.size(); ++p) {
    const bool last = p + 1 == phones.size();
    const int end = last ? num_frames : starts[p + 1];
    trellises.emplace_back(topology.hmm(p ? phones[p - 1] : 0, phones[p], last ? 0 : phones[p + 1]), scores,
                           std::max(0, starts[p] - margin), end + std::min(margin, num_frames - end));
    reached = trellises.back().forward(reached);
  }
  Occupancy occupancy{{}, {}, {}, reached.at(num_frames)};
  if (occupancy.log_likelihood == kNever) return occupancy;
  Boundaries remaining{num_frames, {0.0}};
  for (std::size_t p = phones.size(); p-- > 0;) remaining = trellises[p].backward(remaining, occupancy);
  return occupancy;
}

}  // namespace govor
