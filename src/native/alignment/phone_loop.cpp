#include "alignment/phone_loop.h"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

#include "alignment/frame_costs.h"

namespace govor {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();

struct Token {
  float cost;
  int start;  // the frame in which its phone began
};

void relax(Token& token, float cost, int start) {
  const bool better = cost < token.cost;
  token = {better ? cost : token.cost, better ? start : token.start};
}

}  // namespace

PhoneLoop::PhoneLoop(const std::vector<Hmm>& hmms, std::vector<float> entry_costs)
    : entry_costs_(std::move(entry_costs)) {
  if (hmms.empty() || hmms.size() != entry_costs_.size())
    throw std::invalid_argument("each HMM needs an entry cost");
  for (const Hmm& hmm : hmms) {
    const int first = static_cast<int>(states_.size());
    if (hmm.states.empty()) throw std::invalid_argument("an HMM has no states");
    for (const Hmm::Arc& arc : hmm.arcs) {
      if (std::size_t(arc.from) >= hmm.states.size() || std::size_t(arc.to) >= hmm.states.size())
        throw std::invalid_argument("an arc names a state that its HMM lacks");
      arcs_.push_back({first + arc.from, first + arc.to, arc.cost});
    }
    states_.insert(states_.end(), hmm.states.begin(), hmm.states.end());
    hmm_of_state_.resize(states_.size(), static_cast<int>(first_states_.size()));
    first_states_.push_back(first);
  }
}

PhoneLoop::Path PhoneLoop::run(const FrameScores& scores, float acoustic_scale) const {
  for (const Hmm::State& state : states_) {
    if (state.unit < 0 || state.unit >= scores.num_units())
      throw std::invalid_argument("scores of the wrong width");
  }
  const int frames = scores.num_frames();
  FrameCosts costs(scores, acoustic_scale);
  std::vector<Token> tokens(states_.size(), {kInfinity, 0}), next(tokens);
  std::vector<std::pair<int, int>> endings(frames);  // by frame: the best phone to end there, and its start
  Path path;
  float between = 0, shift = 0;
  for (int frame = 0; frame < frames; ++frame) {
    for (std::size_t s = 0; s < states_.size(); ++s)
      next[s] = {tokens[s].cost + states_[s].loop_cost, tokens[s].start};
    for (const Hmm::Arc& arc : arcs_)
      relax(next[arc.to], tokens[arc.from].cost + arc.cost, tokens[arc.from].start);
    for (std::size_t h = 0; h < first_states_.size(); ++h)
      relax(next[first_states_[h]], between + entry_costs_[h], frame);

    float best = between = kInfinity;
    std::size_t leaving = 0;
    for (std::size_t s = 0; s < states_.size(); ++s) {
      const float cost = next[s].cost += costs(frame, states_[s].unit) - shift;
      best = std::min(best, cost);
      if (cost + states_[s].exit_cost < between) between = cost + states_[leaving = s].exit_cost;
    }
    if (!(best < kInfinity)) throw std::invalid_argument("the HMMs allow no path");
    endings[frame] = {hmm_of_state_[leaving], between < kInfinity ? next[leaving].start : 0};
    path.costs.push_back(shift = best);
    tokens.swap(next);
  }
  for (int end = frames; end > 0; end = endings[end - 1].second)
    path.phones.push_back({endings[end - 1].first, endings[end - 1].second, end});
  std::reverse(path.phones.begin(), path.phones.end());
  return path;
}

}  // namespace govor
