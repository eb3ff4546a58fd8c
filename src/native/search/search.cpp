#include "search/search.h"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace govor {
namespace {

using Kind = Trace::Kind;

constexpr int kMinTraceLimit = 1 << 20;  // records
// When max_active narrows the beam, the next frame may overshoot it by this much.
constexpr float kBeamSlack = 0.5f;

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
  offsets_ = {0};
  const auto [key, cost] = graph_.start();
  best_ = cost;
  if (!(cost < kInfinity)) return;
  junctions_.push_back({graph_.intern(key), Network::kJunction, {cost, 0, -1}, {}});
  slots_.resize(graph_.num_nodes(), -1);
}

void Search::advance(const FrameScores& scores) {
  if (offsets_.empty()) throw std::logic_error("advance() before begin()");
  if (scores.num_units() != network_.num_units) throw std::invalid_argument("scores of the wrong width");
  AcousticCosts costs(scores, options_.acoustic_scale);
  for (int at = 0; at < scores.num_frames() && best_ < kInfinity; ++at) {
    costs.move_to(at);
    step(costs);
    free_memory();
  }
}

void Search::step(AcousticCosts& costs) {
  threshold_ = pruning_threshold();
  beam_ = std::min(options_.beam, threshold_ - best_ + kBeamSlack);
  shift_ = best_;
  best_ = kInfinity;
  stay(costs);
  for (const Departure& departure : departures_) depart(departure.node, departure.path, &costs);
  for (const Token& token : junctions_) {
    depart(token.node, {token.best.cost, token.best.acoustic, mark_boundary(token)}, &costs);
  }
  release(junctions_);
  offsets_.push_back(offsets_.back() + shift_);
}

// Prunes the tokens and takes their self-loops. That comes first, as it sets a tight bound for the arcs.
void Search::stay(AcousticCosts& costs) {
  departures_.clear();
  size_t kept = 0;
  for (Token token : tokens_) {
    slots_[token.node] = -1;
    if (token.best.cost > threshold_) continue;
    departures_.push_back({token.node, token.best});
    const float acoustic = costs[token.unit] - shift_;
    token.best.cost += graph_.node(token.node).loop_cost + acoustic;
    if (!(token.best.cost < best_ + beam_)) continue;
    token.best.acoustic += acoustic;
    token.entry.cost = kInfinity;
    best_ = std::min(best_, token.best.cost);
    slots_[token.node] = static_cast<int>(kept);
    tokens_[kept++] = token;
  }
  tokens_.resize(kept);
}

// Without costs, there is no frame left, and only junctions are entered.
void Search::depart(int node, const Hypothesis& path, AcousticCosts* costs) {
  const Graph::Node& from = graph_.expanded(node);
  for (int at = from.arcs_begin, end = from.arcs_end; at < end; ++at) {
    const Graph::Arc& arc = graph_.arc(at);
    const float cost = path.cost + arc.cost;
    if (cost > threshold_ && best_ < kInfinity) break;
    if (arc.unit == Network::kJunction) {
      arrive(junctions_, at, {cost, path.acoustic, path.trace});
    } else if (costs) {
      const float acoustic = (*costs)[arc.unit] - shift_;
      if (cost + acoustic > best_ + beam_) continue;
      best_ = std::min(best_, cost + acoustic);
      arrive(tokens_, at, {cost + acoustic, path.acoustic + acoustic, path.trace});
    }
  }
}

void Search::arrive(std::vector<Token>& tokens, int at, Hypothesis path) {
  const int node = graph_.follow(at);
  const Graph::Arc& arc = graph_.arc(at);
  if (node == static_cast<int>(slots_.size())) slots_.push_back(-1);
  if (slots_[node] < 0) {
    slots_[node] = static_cast<int>(tokens.size());
    tokens.push_back({node, arc.unit, {kInfinity, 0, -1}, {kInfinity, 0, -1}});
  }
  Token& token = tokens[slots_[node]];
  if (path.cost - token.entry.cost >= options_.lattice_beam) return;

  if (arc.variant != Network::kNoVariant) {
    path.trace = trace_.add({Kind::kVariant, path.trace, arc.variant, frame(), 0, 0});
  }
  if (options_.trace_states && arc.unit != Network::kJunction) {
    path.trace = trace_.add({Kind::kState, path.trace, arc.key.network_node, frame(), 0, 0});
  }
  // Paths that enter a state together have the same future, so the loser is an alternative for the lattice.
  Hypothesis& winner = token.entry;
  if (path.cost < winner.cost) std::swap(path, winner);
  if (path.cost - winner.cost < options_.lattice_beam && path.trace != winner.trace) {
    winner.trace = trace_.add({Kind::kMerge, winner.trace, path.trace, frame(), path.cost - winner.cost,
                               path.acoustic - winner.acoustic});
  }
  if (winner.cost <= token.best.cost) token.best = winner;
}

int Search::mark_boundary(const Token& token) {
  const float cost = token.best.cost - graph_.node(token.node).key.lookahead;
  return trace_.add({Kind::kBoundary, token.best.trace, 0, frame(), cost, token.best.acoustic});
}

float Search::pruning_threshold() const {
  if (static_cast<int>(tokens_.size()) <= options_.max_active) return best_ + options_.beam;
  constexpr int kBins = 256;
  const float bin_width = std::min(options_.beam, 100.f) / kBins, bins_per_cost = 1 / bin_width;
  std::array<int, kBins + 1> histogram{};
  for (const Token& token : tokens_) {
    ++histogram[static_cast<int>(std::min<float>(kBins, (token.best.cost - best_) * bins_per_cost))];
  }
  int bin = 0;
  for (int count = histogram[0]; bin + 1 < kBins && count < options_.max_active;) count += histogram[++bin];
  return best_ + static_cast<float>(bin + 1) * bin_width;
}

Lattice Search::end() {
  if (tokens_.empty()) return {};
  threshold_ = kInfinity;
  for (const Token& token : tokens_) depart(token.node, token.best, nullptr);

  std::vector<Trace::End> ends;
  for (const Token& token : junctions_) {
    const float cost = graph_.end_cost(token.node);
    if (cost < kInfinity) ends.push_back({mark_boundary(token), cost});
  }
  const bool complete = !ends.empty();
  if (!complete) {
    // The recording stops within a word, or the beam lost every ending. The words so far are still of use.
    const auto cheaper = [](const Token& a, const Token& b) { return a.best.cost < b.best.cost; };
    ends.push_back({mark_boundary(*std::min_element(tokens_.begin(), tokens_.end(), cheaper)), 0});
  }
  best_end_ = std::min_element(ends.begin(), ends.end(), [&](const Trace::End& a, const Trace::End& b) {
                return trace_[a.boundary].cost + a.cost < trace_[b.boundary].cost + b.cost;
              })->boundary;
  release(junctions_);
  Lattice lattice = trace_.lattice(ends, options_.lattice_beam, labels_, offsets_, options_.acoustic_scale);
  lattice.complete = complete;
  return lattice;
}

std::vector<Search::StateVisit> Search::best_states() const {
  std::vector<StateVisit> visits;
  for (int id = best_end_; id >= 0; id = trace_[id].previous) {
    if (trace_[id].kind != Kind::kState) continue;
    const Network::Node& node = network_.nodes[trace_[id].label];
    visits.push_back({trace_[id].frame, node.phone, node.hmm_state, node.unit});
  }
  return {visits.rbegin(), visits.rend()};
}

void Search::release(std::vector<Token>& tokens) {
  for (const Token& token : tokens) slots_[token.node] = -1;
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
  if (graph_.bytes() > options_.cache_bytes) {
    std::vector<Graph::Key> keys;
    for (const Token& token : tokens_) keys.push_back(graph_.node(token.node).key);
    graph_.clear();
    slots_.clear();
    for (size_t slot = 0; slot < keys.size(); ++slot) {
      tokens_[slot].node = graph_.intern(keys[slot]);
      slots_.push_back(static_cast<int>(slot));
    }
  }
}

}  // namespace govor
