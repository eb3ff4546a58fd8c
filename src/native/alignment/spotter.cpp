#include "alignment/spotter.h"

#include <algorithm>
#include <limits>

#include "alignment/frame_costs.h"

namespace govor {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();

struct Path {
  float cost = kInfinity;
  int trace = -1;  // its last whole word

  void relax(float other_cost, int other_trace) {
    if (other_cost < cost) *this = {other_cost, other_trace};
  }
};

struct Token {
  int node;
  Path path;
  int start;         // of its word
  float start_cost;  // the path's cost then
  bool after_gap;
};

// The best paths that are in a gap, and have passed over the words before one place.
struct Gap {
  Path skipping, jumping;
  const TextGraph::Entries* entries = nullptr;

  const Path& best() const { return skipping.cost <= jumping.cost ? skipping : jumping; }
};

class Spotter {
 public:
  Spotter(const Text& text, const std::vector<int>& returns, const SpotterOptions& options)
      : text_(text),
        returns_(returns),
        options_(options),
        graph_(text, options.unknown_frames, options.unknown_cost),
        gaps_(returns.size()),
        boundaries_{{returns[0], {0, -1}, true}} {
    open_gap(returns[0], {0, -1});
  }

  void step(FrameCosts& costs, int at, float loop_cost) {
    for (const Token& token : tokens_) {
      const TextGraph::Node& node = graph_.node(token.node);
      for (int a = node.arcs_begin; a < node.arcs_end; ++a) {
        Token moved = token;
        moved.node = graph_.arc(a).to;
        moved.path.cost += graph_.arc(a).cost;
        arrive(moved);
      }
    }
    for (const Boundary& boundary : boundaries_) {
      const TextGraph::Entries& entries = graph_.entries(boundary.place);
      enter(entries, boundary.path, false);
      if (boundary.may_pause && entries.pause >= 0) arrive({entries.pause, boundary.path, 0, 0, false});
    }
    leave_gaps();
    ++frame_;
    score(costs, at, loop_cost);
    prune_and_end_words();
  }

  std::vector<SpottedWord> best_words(bool to_end) const {
    const auto rest = [&](int place) {
      return to_end ? std::min(options_.skip_cost * float(text_.size() - place), options_.jump_cost) : 0;
    };
    Path best;
    for (const Boundary& each : boundaries_) {
      if (each.place == text_.size()) best.relax(each.path.cost, each.path.trace);
    }
    for (std::size_t g = first_gap_; g < gaps_.size(); ++g) {
      best.relax(gaps_[g].skipping.cost + rest(returns_[g]), gaps_[g].skipping.trace);
      best.relax(gaps_[g].jumping.cost, gaps_[g].jumping.trace);
    }
    for (const Token& token : tokens_) {
      const TextGraph::Node& node = graph_.node(token.node);
      // To break off within a word must cost more than to finish it.
      const float leaving = options_.gap_cost + !node.is_pause * options_.skip_cost;
      best.relax(token.path.cost + rest(node.place) + (to_end && node.place < text_.size()) * leaving,
                 token.path.trace);
    }
    std::vector<SpottedWord> words;
    for (int at = best.trace; at >= 0; at = trace_[at].previous) words.push_back(trace_[at].word);
    return {words.rbegin(), words.rend()};
  }

 private:
  struct Boundary {
    int place;
    Path path;
    bool may_pause;
  };
  struct Record {
    SpottedWord word;
    int previous;
  };

  float limit(int place) const {
    return best_ + (place < best_place_ ? options_.behind_beam : options_.ahead_beam);
  }

  void arrive(const Token& token) {
    if (slots_.size() <= std::size_t(token.node)) slots_.resize(graph_.num_nodes(), -1);
    int& slot = slots_[token.node];
    if (slot < 0) {
      slot = static_cast<int>(next_.size());
      next_.push_back(token);
    } else if (token.path.cost < next_[slot].path.cost) {
      next_[slot] = token;
    }
  }

  void enter(const TextGraph::Entries& entries, const Path& path, bool after_gap) {
    for (const int node : entries.word) arrive({node, path, frame_, path.cost, after_gap});
  }

  // Carries each gap on over the following words, and starts a word wherever one is within the beam.
  void leave_gaps() {
    while (first_gap_ < last_gap_ && gaps_[first_gap_].best().cost > limit(0)) gaps_[first_gap_++] = {};
    for (std::size_t g = first_gap_; g < gaps_.size(); ++g) {
      Gap& gap = gaps_[g];
      if (g > first_gap_) {
        const Gap& before = gaps_[g - 1];
        const float words = float(returns_[g] - returns_[g - 1]);
        gap.skipping.relax(before.skipping.cost + options_.skip_cost * words, before.skipping.trace);
        gap.jumping.relax(before.jumping.cost + options_.distance_cost, before.jumping.trace);
      }
      if (gap.best().cost <= limit(returns_[g])) {
        if (!gap.entries) gap.entries = &graph_.entries(returns_[g]);
        enter(*gap.entries, gap.best(), true);
      } else if (g >= last_gap_) {
        break;
      }
    }
  }

  void score(FrameCosts& costs, int at, float loop_cost) {
    best_ = best_gap_;
    best_place_ = best_gap_place_;
    for (Token& token : next_) {
      const TextGraph::Node& node = graph_.node(token.node);
      slots_[token.node] = -1;
      if (node.unit != TextGraph::kAnyUnit) token.path.cost += costs(at, node.unit) - loop_cost;
      if (token.path.cost < best_) best_ = token.path.cost, best_place_ = node.place;
    }
  }

  void prune_and_end_words() {
    tokens_.clear();
    boundaries_.clear();
    for (const Token& token : next_) {
      const TextGraph::Node& node = graph_.node(token.node);
      const std::size_t g = gap_at(node.place);
      const float without = g < gaps_.size() ? gaps_[g].best().cost : kInfinity;
      if (token.path.cost > std::min(limit(node.place), without) + options_.beam) continue;
      tokens_.push_back(token);
      Path path{token.path.cost + node.exit_cost, token.path.trace};
      if (!(path.cost < kInfinity)) continue;
      if (!node.is_pause) {
        const SpottedWord word{node.place, token.start, frame_, token.start_cost - path.cost,
                               token.after_gap};
        trace_.push_back({word, path.trace});
        path.trace = static_cast<int>(trace_.size()) - 1;
      }
      boundaries_.push_back({node.place + !node.is_pause, path, !node.is_pause});
    }
    for (const Boundary& each : boundaries_) {
      if (each.may_pause) open_gap(each.place, each.path);
    }
    next_.clear();
  }

  // The first gap from which the word at `place`, or a later one, can be reached.
  std::size_t gap_at(int place) const {
    const std::size_t guess = place - returns_[0];
    if (guess < returns_.size() && returns_[guess] == place) return guess;
    return std::lower_bound(returns_.begin(), returns_.end(), place) - returns_.begin();
  }

  void open_gap(int place, const Path& path) {
    const std::size_t g = std::min(gap_at(place), gaps_.size() - 1);
    if (returns_[g] < place) return;
    const float cost = path.cost + options_.gap_cost;
    gaps_[g].skipping.relax(cost + options_.skip_cost * float(returns_[g] - place), path.trace);
    gaps_[g].jumping.relax(cost + options_.jump_cost, path.trace);
    if (gaps_[g].best().cost < best_gap_) best_gap_ = gaps_[g].best().cost, best_gap_place_ = returns_[g];
    first_gap_ = std::min(first_gap_, g);
    last_gap_ = std::max(last_gap_, g);
  }

  const Text& text_;
  const std::vector<int>& returns_;
  const SpotterOptions options_;
  TextGraph graph_;
  std::vector<Gap> gaps_;  // by place in returns_
  std::size_t first_gap_ = 0, last_gap_ = 0;
  std::vector<Boundary> boundaries_;  // paths that have just left a word or a pause
  std::vector<Token> tokens_, next_;
  std::vector<int> slots_;  // by node: its place in next_
  std::vector<Record> trace_;
  float best_ = 0, best_gap_ = kInfinity;
  int best_place_ = 0, best_gap_place_ = 0;
  int frame_ = 0;
};

}  // namespace

std::vector<SpottedWord> spot_words(const Text& text, const std::vector<ScoreStretch>& stretches,
                                    const float* loop_costs, const std::vector<int>& returns, bool to_end,
                                    const SpotterOptions& options) {
  Spotter spotter(text, returns, options);
  for (const auto& [scores, first, last] : stretches) {
    FrameCosts costs(*scores, options.acoustic_scale);
    for (int at = first; at < last; ++at) spotter.step(costs, at, *loop_costs++);
  }
  return spotter.best_words(to_end);
}

}  // namespace govor
