#include "search/search.h"

#include <algorithm>
#include <functional>
#include <stdexcept>
#include <utility>

#include "search/histogram_pruning.h"

namespace govor {
namespace {

using Kind = Trace::Kind;

constexpr size_t kPrefetch = 12;         // tokens ahead
constexpr int kLiveBlocks = 3;           // input in pieces shorter than this is taken to be live
constexpr int kMinTraceLimit = 1 << 20;  // records
constexpr float kMaxWidening = 2, kWideningStep = 0.05f;
constexpr float kRounding = 0.01f;  // keeps sift() from refusing what take() would not

}  // namespace

Search::Search(const LexiconTree& lexicon_tree, const Labels& labels, const LanguageModel& grammar,
               int lookahead_frames)
    : lexicon_tree_(lexicon_tree),
      labels_(labels),
      graph_(lexicon_tree, labels, grammar, lookahead_frames > 0 || lexicon_tree.blank >= 0),
      looks_ahead_(lookahead_frames > 0 && lexicon_tree.blank < 0),
      acoustic_lookahead_(lexicon_tree, lookahead_frames) {}

void Search::begin(const SearchOptions& options) {
  if (!(options.acoustic_scale > 0 && options.beam > 0 && options.max_active > 0 &&
        options.lattice_beam >= 0)) {
    throw std::invalid_argument("the scale, the beam and max_active must be positive");
  }
  options_ = options;
  release(tokens_);
  release(junctions_);
  trace_.clear();
  acoustic_lookahead_.clear();
  ahead_.assign(lexicon_tree_.num_units, 0);
  trace_limit_ = kMinTraceLimit;
  best_end_ = -1;
  after_sure_blank_ = at_endpoint_ = false;
  quiet_frames_ = 0;
  widening_ = 1;
  offsets_ = {0};
  const auto [key, cost] = graph_.start();
  best_ = cost;
  if (!(cost < kInfinity)) return;
  junctions_.push_back({graph_.intern(key), LexiconTree::kJunction, {cost, 0, -1}, kNone});
}

void Search::advance(const FrameScores& scores, int first, int last,
                     const std::optional<Endpointing>& endpointing) {
  if (offsets_.empty()) throw std::logic_error("advance() before begin()");
  if (scores.num_units() != lexicon_tree_.num_units) throw std::invalid_argument("scores of the wrong width");
  if (first < 0 || last > scores.num_frames()) throw std::invalid_argument("no such frames");
  AcousticCosts costs(scores, options_.acoustic_scale);
  at_endpoint_ = false;
  for (int at = first; at < last && best_ < kInfinity && !at_endpoint_; ++at) {
    costs.move_to(at);
    if (looks_ahead_) {
      acoustic_lookahead_.push(costs.all());
      if (at + 1 == last && last - first < kLiveBlocks * acoustic_lookahead_.block())
        acoustic_lookahead_.hurry();
      while (acoustic_lookahead_.ready() && !at_endpoint_) {
        step_acoustic_lookahead();
        at_endpoint_ = endpointing && ends_segment(*endpointing);
      }
    } else {
      if (!skip(costs)) step({costs.known(), ahead_.data(), costs.known(), &costs});
      at_endpoint_ = endpointing && ends_segment(*endpointing);
    }
  }
  if (at_endpoint_) acoustic_lookahead_.clear();
}

void Search::step_acoustic_lookahead() {
  const float *costs = acoustic_lookahead_.costs(), *ahead = acoustic_lookahead_.estimates();
  onward_.resize(ahead_.size() + 1, std::nanf(""));
  std::transform(costs, costs + ahead_.size(), ahead, onward_.begin() + 1, std::plus());
  if (best_ < kInfinity) step({costs, ahead, onward_.data() + 1, nullptr});
  std::copy_n(ahead, ahead_.size(), ahead_.begin());
  acoustic_lookahead_.pop();
}

// One sure blank has taken every path worth keeping into a blank state, where the next would leave it.
bool Search::skip(AcousticCosts& costs) {
  if (lexicon_tree_.blank < 0 || !(options_.sure_blank > 0)) return false;
  const float cost = costs[lexicon_tree_.blank];
  const bool sure = cost < options_.acoustic_scale * options_.sure_blank;
  if (!(std::exchange(after_sure_blank_, sure) && sure)) return false;
  offsets_.push_back(offsets_.back() + cost);
  return true;
}

bool Search::ends_segment(const Endpointing& rule) {
  if (frame() < rule.shortest || tokens_.empty()) return false;
  const LexiconTree::Node& node = lexicon_tree_.nodes[graph_.key(best_token().node).lexicon_tree_node];
  quiet_frames_ =
      node.phone == lexicon_tree_.silence_phone || node.unit == lexicon_tree_.blank ? quiet_frames_ + 1 : 0;
  return rule.ends(frame(), quiet_frames_);
}

const Search::Token& Search::best_token() const {
  const auto cheaper = [&](const Token& a, const Token& b) { return outlook(a) < outlook(b); };
  return *std::min_element(tokens_.begin(), tokens_.end(), cheaper);
}

void Search::step(const Frame& next) {
  const bool few = static_cast<int>(tokens_.size()) < options_.min_active;
  widening_ = std::clamp(widening_ + (few ? kWideningStep : -kWideningStep), 1.f, kMaxWidening);
  threshold_ = pruning_threshold();
  beam_ = std::min(widening_ * options_.beam, threshold_ - best_ + kBeamSlack);
  arc_threshold_ = threshold_;
  word_end_threshold_ = best_ + std::min(threshold_ - best_, widening_ * options_.word_end_beam);
  // With every unit scored, an arc is judged only together with its sounds, which may well make up its cost.
  if (looks_ahead_) arc_threshold_ = word_end_threshold_ = kInfinity;
  shift_ = best_;
  best_ = kInfinity;
  stay(next);
  // Where states seldom loop, it is the best path's arcs that set the bound that spares pricing the others.
  const size_t leader = (lexicon_tree_.blank >= 0 || looks_ahead_) && !departures_.empty();
  depart(0, leader, next);
  depart(leader, departures_.size(), next);

  departures_.clear();
  for (const Token& token : junctions_) {
    departures_.push_back(
        departure(token.node, {token.best.cost, token.best.acoustic, mark_boundary(token)}));
  }
  depart(0, departures_.size(), next);
  release(junctions_);
  offsets_.push_back(offsets_.back() + shift_);
  free_memory();
}

// Prunes the tokens and takes their self-loops. That comes first, as it sets a tight bound for the arcs.
void Search::stay(const Frame& next) {
  const size_t count = tokens_.size();
  departures_.resize(count);
  Departure* leaving = departures_.data();
  Departure* leader = leaving;
  int kept = 0;
  float best = kInfinity;
  for (size_t i = 0; i < count; ++i) {
    if (i + kPrefetch < count) prefetch(&graph_.node(tokens_[i + kPrefetch].node));
    const Token& token = tokens_[i];
    if (outlook(token) > threshold_) {
      graph_.node(token.node).slot = -1;
      continue;
    }
    Graph::Node& node = graph_.expanded(token.node);
    if (outlook(token) <= shift_ + kRounding) leader = leaving;
    *leaving++ = {token.node, node.arcs_begin, node.arcs_end, token.best};
    const float acoustic = next.cost(token.unit) - shift_;
    const float cost = token.best.cost + node.loop_cost + acoustic;
    const float outlook = cost + next.ahead[token.unit];
    const bool alive = outlook < best + beam_;
    best = std::min(best, outlook);
    // Written either way, since a branch here would often be mispredicted.
    tokens_[kept] = {token.node, token.unit, {cost, token.best.acoustic + acoustic, token.best.trace}, kNone};
    node.slot = alive ? kept : -1;
    kept += alive;
  }
  best_ = best;
  tokens_.resize(kept);
  if (leader != leaving) std::swap(departures_[0], *leader);
  departures_.resize(leaving - departures_.data());
}

inline Search::Departure Search::departure(int node, const Hypothesis& path) {
  const Graph::Node& expanded = graph_.expanded(node);
  return {node, expanded.arcs_begin, expanded.arcs_end, path};
}

void Search::depart(size_t first, size_t last, const Frame& next) {
  const size_t count = sift(first, last, next);
  if (looks_ahead_ && best_ < kInfinity) price_candidates(count);
  for (size_t i = 0; i < count; ++i) {
    if (i + 2 * kPrefetch < count) graph_.prefetch_arc(candidates_[i + 2 * kPrefetch].arc);
    if (i + kPrefetch < count) graph_.prefetch_target(candidates_[i + kPrefetch].arc);
    take(departures_[candidates_[i].departure], candidates_[i].arc, next);
  }
}

// Lists the arcs that take() might not refuse, and returns how many. Most are refused, and which cannot be
// predicted, so this loop has no branch on them. A NaN lets an arc through.
size_t Search::sift(size_t first, size_t last, const Frame& next) {
  const float bound = best_ + beam_ + shift_ + kRounding;
  // The threshold before the frame and the bound after it make one test.
  const float least_onward = bound - (arc_threshold_ + kRounding);
  const Graph::Gate* gates = graph_.gates();
  const float* onward = next.onward;
  size_t count = 0;
  for (size_t i = first; i < last; ++i) {
    if (i + kPrefetch < last) graph_.prefetch_gate(departures_[i + kPrefetch].arcs_begin);
    const Departure from = departures_[i];
    const size_t most = count + (from.arcs_end - from.arcs_begin);
    if (most > candidates_.size()) candidates_.resize(2 * most);
    const float room = bound - from.path.cost;
    Candidate* listed = candidates_.data();
    for (int at = from.arcs_begin; at < from.arcs_end; ++at) {
      listed[count] = {static_cast<int>(i), at};
      count += !(gates[at].cost + std::max(least_onward, onward[gates[at].unit]) > room);
    }
  }
  return count;
}

// With every unit scored, take() would refuse few of the candidates before pricing them.
void Search::price_candidates(size_t count) {
  unpriced_.resize(count);
  size_t listed = 0;
  for (size_t i = 0; i < count; ++i) {
    unpriced_[listed] = {departures_[candidates_[i].departure].node, candidates_[i].arc};
    listed += !graph_.is_priced(candidates_[i].arc);
  }
  unpriced_.resize(listed);
  graph_.price(unpriced_);
}

inline void Search::take(const Departure& from, int at, const Frame& next) {
  const Graph::Gate& gate = graph_.gates()[at];
  const Graph::Arc& arc = graph_.arc(at);
  const bool takes_frame = gate.unit != LexiconTree::kJunction;
  const float acoustic = takes_frame ? next.cost(gate.unit) - shift_ : 0;
  const float ahead = takes_frame ? next.ahead[gate.unit] : 0;
  const float threshold =
      (arc.variant != LexiconTree::kNoVariant) | !takes_frame ? word_end_threshold_ : arc_threshold_;
  const auto refused = [&] {
    const float cost = from.path.cost + gate.cost;
    // Until some path has a place in this frame, any will do.
    return ((best_ < kInfinity) & (cost > threshold)) |
           (takes_frame & (cost + acoustic + ahead > best_ + beam_)) | !(cost < kInfinity);
  };
  if (refused()) return;
  if (!graph_.is_priced(at)) {
    graph_.price(from.node, at);
    if (refused()) return;
  }
  const float cost = from.path.cost + arc.cost + acoustic;
  best_ = std::min(best_, takes_frame ? cost + ahead : kInfinity);
  arrive(at, gate.unit, cost, from.path.acoustic + acoustic, from.path.trace);
}

inline void Search::arrive(int at, int unit, float cost, float acoustic, int trace) {
  const int node = graph_.follow(at);
  const Graph::Arc& arc = graph_.arc(at);
  std::vector<Token>& tokens = unit == LexiconTree::kJunction ? junctions_ : tokens_;
  int& slot = graph_.node(node).slot;
  if (slot < 0) {
    slot = static_cast<int>(tokens.size());
    tokens.emplace_back() = {node, unit, kNone, kNone};
  }
  Token& token = tokens[slot];
  const float excess = cost - token.entry.cost;
  if (excess >= options_.lattice_beam) return;

  if (arc.variant != LexiconTree::kNoVariant)
    trace = trace_.add({Kind::kVariant, trace, arc.variant, frame(), 0, 0});
  if (options_.trace_states && unit != LexiconTree::kJunction) {
    trace = trace_.add({Kind::kState, trace, graph_.key(node).lexicon_tree_node, frame(), 0, 0});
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
  const auto excess = [&](const Token& token) { return outlook(token) - best_; };
  const float widest = std::min(widening_ * options_.beam, 100.f);
  return best_ + histogram_beam<256>(tokens_, options_.max_active, widest, excess);
}

Lattice Search::partial() {
  if (tokens_.empty()) return {};
  const Trace::End end{mark_boundary(best_token()), 0};
  Lattice lattice = trace_.lattice({end}, 0, &lexicon_tree_, labels_, offsets_, options_.acoustic_scale);
  lattice.complete = false;
  return lattice;
}

Lattice Search::end() {
  while (acoustic_lookahead_.flush()) step_acoustic_lookahead();
  if (tokens_.empty()) return {};
  for (const Token& token : tokens_) {
    const Departure from = departure(token.node, token.best);
    for (int at = from.arcs_begin; at < from.arcs_end; ++at) {
      if (graph_.gates()[at].unit != LexiconTree::kJunction) continue;  // no frame is left for any other
      if (!graph_.is_priced(at)) graph_.price(from.node, at);
      const float cost = from.path.cost + graph_.arc(at).cost;
      if (cost < kInfinity) arrive(at, LexiconTree::kJunction, cost, from.path.acoustic, from.path.trace);
    }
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
      trace_.lattice(ends, options_.lattice_beam, &lexicon_tree_, labels_, offsets_, options_.acoustic_scale);
  lattice.complete = complete;
  return lattice;
}

std::vector<StateVisit> Search::best_states() const {
  std::vector<StateVisit> visits;
  for (int id = best_end_; id >= 0; id = trace_[id].previous) {
    if (trace_[id].kind != Kind::kState) continue;
    const LexiconTree::Node& node = lexicon_tree_.nodes[trace_[id].label];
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
