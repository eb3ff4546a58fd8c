#include "search/search.h"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <utility>

namespace govor {
namespace {

using Kind = Trace::Kind;

constexpr size_t kPrefetch = 12;         // tokens ahead
constexpr int kMinTraceLimit = 1 << 20;  // records
// When max_active narrows the beam, the next frame may overshoot it by this much.
constexpr float kBeamSlack = 0.5f;
constexpr float kMaxWidening = 2, kWideningStep = 0.05f;
constexpr float kUsualArcCost = 2;  // assumed of an arc, to decide whether it is worth pricing

}  // namespace

void Search::begin(const SearchOptions& options) {
  if (!(options.acoustic_scale > 0 && options.beam > 0 && options.max_active > 0 &&
        options.lattice_beam >= 0)) {
    throw std::invalid_argument("the scale, the beam and max_active must be positive");
  }
  options_ = options;
  release(tokens_);
  release(junctions_);
  trace_.clear();
  trace_limit_ = kMinTraceLimit;
  best_end_ = -1;
  after_sure_blank_ = at_endpoint_ = false;
  quiet_frames_ = 0;
  widening_ = 1;
  offsets_ = {0};
  const auto [key, cost] = graph_.start();
  best_ = cost;
  if (!(cost < kInfinity)) return;
  junctions_.push_back({graph_.intern(key), Network::kJunction, {cost, 0, -1}, kNone});
}

int Search::advance(const FrameScores& scores, int first, int last,
                    const std::optional<Endpointing>& endpointing) {
  if (offsets_.empty()) throw std::logic_error("advance() before begin()");
  if (scores.num_units() != network_.num_units) throw std::invalid_argument("scores of the wrong width");
  if (first < 0 || last > scores.num_frames()) throw std::invalid_argument("no such frames");
  AcousticCosts costs(scores, options_.acoustic_scale);
  for (int at = first; at < last && best_ < kInfinity; ++at) {
    costs.move_to(at);
    if (!skip(costs)) {
      step(costs);
      free_memory();
    }
    at_endpoint_ = endpointing && ends_phrase(*endpointing);
    if (at_endpoint_) return at + 1;
  }
  return last;
}

// One sure blank has taken every path worth keeping into a blank state, where the next would leave it.
bool Search::skip(AcousticCosts& costs) {
  if (network_.blank < 0 || !(options_.sure_blank > 0)) return false;
  const float cost = costs[network_.blank];
  const bool sure = cost < options_.acoustic_scale * options_.sure_blank;
  if (!(std::exchange(after_sure_blank_, sure) && sure)) return false;
  offsets_.push_back(offsets_.back() + cost);
  return true;
}

bool Search::ends_phrase(const Endpointing& rule) {
  if (frame() < rule.shortest || tokens_.empty()) return false;
  const Network::Node& node = network_.nodes[graph_.key(best_token().node).network_node];
  quiet_frames_ = node.phone == network_.silence_phone || node.unit == network_.blank ? quiet_frames_ + 1 : 0;
  const double patience = 2 * (1 - static_cast<double>(frame()) / rule.longest);
  if (patience < 1) return quiet_frames_ >= patience * rule.pause;
  return quiet_frames_ >= rule.pause && quiet_frames_ < frame();
}

const Search::Token& Search::best_token() const {
  const auto cheaper = [](const Token& a, const Token& b) { return a.best.cost < b.best.cost; };
  return *std::min_element(tokens_.begin(), tokens_.end(), cheaper);
}

void Search::step(AcousticCosts& costs) {
  const bool few = static_cast<int>(tokens_.size()) < options_.min_active;
  widening_ = std::clamp(widening_ + (few ? kWideningStep : -kWideningStep), 1.f, kMaxWidening);
  threshold_ = pruning_threshold();
  beam_ = std::min(widening_ * options_.beam, threshold_ - best_ + kBeamSlack);
  word_end_threshold_ = best_ + std::min(threshold_ - best_, widening_ * options_.word_end_beam);
  shift_ = best_;
  best_ = kInfinity;
  stay(costs);
  const size_t count = departures_.size();
  if (graph_.lazy() && count) {  // the best path's arcs set the bound that spares pricing the others
    const auto cheaper = [](const Departure& a, const Departure& b) { return a.path.cost < b.path.cost; };
    std::swap(departures_[0], *std::min_element(departures_.begin(), departures_.end(), cheaper));
  }
  for (size_t i = 0; i < count; ++i) {
    if (i + kPrefetch < count) {
      graph_.prefetch_arc(departures_[i + kPrefetch].arcs_begin);
      graph_.prefetch_target(departures_[i + kPrefetch / 2].arcs_begin);
    }
    depart(departures_[i], &costs);
  }
  for (const Token& token : junctions_) {
    const Graph::Node& node = graph_.expanded(token.node);
    depart({token.node,
            node.arcs_begin,
            node.arcs_end,
            {token.best.cost, token.best.acoustic, mark_boundary(token)}},
           &costs);
  }
  release(junctions_);
  offsets_.push_back(offsets_.back() + shift_);
}

// Prunes the tokens and takes their self-loops. That comes first, as it sets a tight bound for the arcs.
void Search::stay(AcousticCosts& costs) {
  const size_t count = tokens_.size();
  departures_.resize(count);
  Departure* departure = departures_.data();
  int kept = 0;
  float best = kInfinity;
  for (size_t i = 0; i < count; ++i) {
    if (i + kPrefetch < count) prefetch(&graph_.node(tokens_[i + kPrefetch].node));
    const Token& token = tokens_[i];
    if (token.best.cost > threshold_) {
      graph_.node(token.node).slot = -1;
      continue;
    }
    Graph::Node& node = graph_.expanded(token.node);
    *departure++ = {token.node, node.arcs_begin, node.arcs_end, token.best};
    const float acoustic = costs[token.unit] - shift_;
    const float cost = token.best.cost + node.loop_cost + acoustic;
    const bool alive = cost < best + beam_;
    best = std::min(best, cost);
    // Written either way, since a branch here would often be mispredicted.
    tokens_[kept] = {token.node, token.unit, {cost, token.best.acoustic + acoustic, token.best.trace}, kNone};
    node.slot = alive ? kept : -1;
    kept += alive;
  }
  best_ = best;
  tokens_.resize(kept);
  departures_.resize(departure - departures_.data());
}

// Without costs, there is no frame left, and only junctions are entered.
inline void Search::depart(const Departure& from, AcousticCosts* costs) {
  const bool lazy = graph_.lazy();
  for (int at = from.arcs_begin; at < from.arcs_end; ++at) {
    const Graph::Arc& arc = graph_.arc(at);
    if (lazy) {
      const bool takes_frame = costs && arc.unit != Network::kJunction;
      if (takes_frame && from.path.cost + (*costs)[arc.unit] - shift_ + kUsualArcCost > best_ + beam_)
        continue;
      graph_.ensure_priced(from.node, at);
      if (!(arc.cost < kInfinity)) continue;
    }
    float cost = from.path.cost + arc.cost, acoustic = 0;
    if (best_ < kInfinity) {  // until some path has a place in this frame, any will do
      if (cost > threshold_) {
        if (lazy) continue;
        break;
      }
      if (cost > word_end_threshold_ && (arc.variant >= 0 || arc.unit == Network::kJunction)) continue;
    }
    if (arc.unit != Network::kJunction) {
      if (!costs) continue;
      acoustic = (*costs)[arc.unit] - shift_;
      cost += acoustic;
      if (cost > best_ + beam_) continue;
      best_ = std::min(best_, cost);
    }
    arrive(at, cost, from.path.acoustic + acoustic, from.path.trace);
  }
}

inline void Search::arrive(int at, float cost, float acoustic, int trace) {
  const int node = graph_.follow(at);
  const Graph::Arc& arc = graph_.arc(at);
  std::vector<Token>& tokens = arc.unit == Network::kJunction ? junctions_ : tokens_;
  int& slot = graph_.node(node).slot;
  if (slot < 0) {
    slot = static_cast<int>(tokens.size());
    tokens.emplace_back() = {node, arc.unit, kNone, kNone};
  }
  Token& token = tokens[slot];
  const float excess = cost - token.entry.cost;
  if (excess >= options_.lattice_beam) return;

  if (arc.variant != Network::kNoVariant)
    trace = trace_.add({Kind::kVariant, trace, arc.variant, frame(), 0, 0});
  if (options_.trace_states && arc.unit != Network::kJunction) {
    trace = trace_.add({Kind::kState, trace, graph_.key(node).network_node, frame(), 0, 0});
  }
  // Paths that enter a state together have the same future, so the loser is an alternative for the lattice.
  if (-excess < options_.lattice_beam && trace != token.entry.trace) {
    Hypothesis winner = token.entry, loser{cost, acoustic, trace};
    if (excess < 0) std::swap(winner, loser);
    cost = winner.cost;
    acoustic = winner.acoustic;
    trace = trace_.add(
        {Kind::kMerge, winner.trace, loser.trace, frame(), loser.cost - cost, loser.acoustic - acoustic});
  } else if (excess >= 0) {
    return;
  }
  token.entry = {cost, acoustic, trace};
  if (cost <= token.best.cost) token.best = {cost, acoustic, trace};
}

int Search::mark_boundary(const Token& token) {
  // The first boundary costs nothing, so that a back-off from the start state stays on the lattice's arcs.
  const float cost = frame() ? token.best.cost - graph_.key(token.node).lookahead : 0;
  return trace_.add({Kind::kBoundary, token.best.trace, 0, frame(), cost, token.best.acoustic});
}

float Search::pruning_threshold() const {
  if (static_cast<int>(tokens_.size()) <= options_.max_active) return best_ + widening_ * options_.beam;
  constexpr int kBins = 256;
  const float bin_width = std::min(widening_ * options_.beam, 100.f) / kBins, bins_per_cost = 1 / bin_width;
  std::array<int, kBins + 1> histogram{};
  for (const Token& token : tokens_) {
    ++histogram[static_cast<int>(std::min<float>(kBins, (token.best.cost - best_) * bins_per_cost))];
  }
  int bin = 0;
  for (int count = histogram[0]; bin + 1 < kBins && count < options_.max_active;) count += histogram[++bin];
  return best_ + static_cast<float>(bin + 1) * bin_width;
}

Lattice Search::partial() {
  if (tokens_.empty()) return {};
  const Trace::End end{mark_boundary(best_token()), 0};
  Lattice lattice = trace_.lattice({end}, 0, network_, labels_, offsets_, options_.acoustic_scale);
  lattice.complete = false;
  return lattice;
}

Lattice Search::end() {
  if (tokens_.empty()) return {};
  threshold_ = word_end_threshold_ = kInfinity;
  for (const Token& token : tokens_) {
    const Graph::Node& node = graph_.expanded(token.node);
    depart({token.node, node.arcs_begin, node.arcs_end, token.best}, nullptr);
  }

  std::vector<Trace::End> ends;
  for (const Token& token : junctions_) {
    const float cost = graph_.end_cost(token.node);
    if (cost < kInfinity) ends.push_back({mark_boundary(token), cost});
  }
  const bool complete = !ends.empty();
  if (!complete) {
    // The recording stops within a word, or the beam lost every ending. The words so far are still of use.
    ends.push_back({mark_boundary(best_token()), 0});
  }
  best_end_ = std::min_element(ends.begin(), ends.end(), [&](const Trace::End& a, const Trace::End& b) {
                return trace_[a.boundary].cost + a.cost < trace_[b.boundary].cost + b.cost;
              })->boundary;
  release(junctions_);
  Lattice lattice =
      trace_.lattice(ends, options_.lattice_beam, network_, labels_, offsets_, options_.acoustic_scale);
  lattice.complete = complete;
  return lattice;
}

std::vector<StateVisit> Search::best_states() const {
  std::vector<StateVisit> visits;
  for (int id = best_end_; id >= 0; id = trace_[id].previous) {
    if (trace_[id].kind != Kind::kState) continue;
    const Network::Node& node = network_.nodes[trace_[id].label];
    visits.push_back({trace_[id].frame, node.phone, node.hmm_state, node.unit});
  }
  return {visits.rbegin(), visits.rend()};
}

void Search::release(std::vector<Token>& tokens) {
  for (const Token& token : tokens) graph_.node(token.node).slot = -1;
  tokens.clear();
}

void Search::free_memory() {
  if (trace_.size() > trace_limit_) {
    std::vector<int*> roots;
    for (Token& token : tokens_) roots.push_back(&token.best.trace);
    trace_.collect(roots, options_.lattice_beam);
    trace_limit_ = kMinTraceLimit + 2 * trace_.size();
    best_end_ = -1;
  }
  if (graph_.outgrows(options_.cache_bytes)) {
    std::vector<Graph::Key> keys;
    for (const Token& token : tokens_) keys.push_back(graph_.key(token.node));
    graph_.clear(options_.cache_bytes);
    for (size_t slot = 0; slot < keys.size(); ++slot) {
      tokens_[slot].node = graph_.intern(keys[slot]);
      graph_.node(tokens_[slot].node).slot = static_cast<int>(slot);
    }
  }
}

}  // namespace govor
