#include "search/ctc/search.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <tuple>
#include <utility>

#include "search/histogram_pruning.h"

namespace govor {
namespace {

using Kind = Trace::Kind;

constexpr int kRoot = SpellingTree::kRoot, kNoNode = SpellingTree::kNoNode;
constexpr int kGap = CtcPath::kGap, kSpelling = CtcPath::kSpelling;
constexpr int kMinTraceLimit = 1 << 20;  // records
constexpr float kWidestHistogram = 50;   // in unscaled acoustic cost

CtcPath after_frame(CtcPath path, int output, float cost, bool greedy) {
  path.last_output = output;
  path.cost += cost;
  path.acoustic += cost;
  path.greedy = greedy;
  return path;
}

uint32_t with_word(uint32_t text, int word) {
  const uint64_t hash = (uint64_t{text} << 32 | static_cast<uint32_t>(word)) * 0x9E3779B97F4A7C15ull;
  return static_cast<uint32_t>((hash ^ hash >> 29) * 0xBF58476D1CE4E5B9ull >> 32) + 1;
}

}  // namespace

CtcSearch::CtcSearch(WordScorer& words, const CtcOptions& options)
    : words_(words),
      options_(options),
      sum_(options.sums ? options.acoustic_scale : 0),
      frame_(words.outputs, words.tree, options.acoustic_scale, sum_),
      next_(sum_, options.exact_sum),
      ended_(sum_, options.exact_sum) {
  if (!(options.acoustic_scale > 0 && options.beam > 0 && options.max_active > 0)) {
    throw std::invalid_argument("the scale, the beam and max_active must be positive");
  }
}

void CtcSearch::begin(float lattice_beam, LanguageModel::State start, bool scores_end) {
  if (!(lattice_beam >= 0)) throw std::invalid_argument("the lattice beam must not be negative");
  lattice_beam_ = lattice_beam;
  scores_end_ = scores_end;
  settled_ = false;
  words_.limit_memory();
  trace_.clear();
  trace_limit_ = kMinTraceLimit;
  offsets_ = {0};
  greedy_output_ = kGap;
  greedy_node_ = kRoot;
  quiet_frames_ = 0;
  at_endpoint_ = false;
  paths_ = {{words_.context(start), kRoot, kGap, 0, 0, 0, -1, 0, -1, 0, true}};
  paths_[0].trace = mark_boundary(paths_[0], 0);
}

void CtcSearch::advance(const CtcScores& scores, int first, int last,
                        const std::optional<Endpointing>& endpointing) {
  check(scores);
  if (first < 0 || last > scores.num_frames()) throw std::invalid_argument("no such frames");
  at_endpoint_ = false;
  for (int at = first; at < last && !at_endpoint_; ++at) {
    take_frame(scores, at);
    free_memory();
    if (!endpointing || frame() < endpointing->shortest) continue;
    quiet_frames_ = greedy_.is_gap || greedy_.is_space ? quiet_frames_ + 1 : 0;
    at_endpoint_ = endpointing->ends(frame(), quiet_frames_);
  }
}

Lattice CtcSearch::preview(const CtcScores& scores) {
  check(scores);
  auto progress = std::tie(paths_, offsets_, greedy_, greedy_output_, greedy_node_, settled_);
  const auto before = std::apply([](const auto&... parts) { return std::tuple(parts...); }, progress);
  for (int at = 0; at < scores.num_frames(); ++at) take_frame(scores, at);
  Lattice best = partial();
  progress = before;
  return best;
}

void CtcSearch::check(const CtcScores& scores) const {
  if (offsets_.empty()) throw std::logic_error("frames before begin()");
  if (scores.num_units() != static_cast<int>(words_.outputs.size()) + 1) {
    throw std::invalid_argument("scores of the wrong width");
  }
}

void CtcSearch::take_frame(const CtcScores& scores, int at) {
  const auto [best, runner_up] = scores[at];
  const float best_score = scores.row(at)[best];
  const bool is_sure = options_.acoustic_scale * (best_score - runner_up) > options_.beam;
  const bool was_settled = std::exchange(settled_, is_sure && words_.outputs[best].letters.empty());
  // Of a run of frames that are sure of one gap or space, only the first changes any path.
  if (!(was_settled && settled_ && best == greedy_output_)) {
    const float width = prune();
    frame_.read(scores, at, options_.beam, options_.max_active);
    step(width);
  }
  offsets_.push_back(offsets_.back() - options_.acoustic_scale * best_score);
}

// Puts the best path first, as it sets a tight bound for the others. Returns the next frame's beam.
float CtcSearch::prune() {
  if (paths_.empty()) return options_.beam;
  const auto cheaper = [](const CtcPath& a, const CtcPath& b) { return a.cost < b.cost; };
  std::swap(paths_[0], *std::min_element(paths_.begin(), paths_.end(), cheaper));
  const float best = paths_[0].cost;
  float width = options_.beam;
  if (static_cast<int>(paths_.size()) > options_.max_active) {
    const float widest = std::min(width, kWidestHistogram * options_.acoustic_scale);
    width = histogram_beam<128>(paths_, options_.max_active, widest,
                                [&](const CtcPath& path) { return path.cost - best; });
  }
  const auto dropped = [&](const CtcPath& path) { return path.cost > best + width && !path.greedy; };
  paths_.erase(std::remove_if(paths_.begin(), paths_.end(), dropped), paths_.end());
  return std::min(options_.beam, width + kBeamSlack);
}

CtcSearch::GreedyStep CtcSearch::greedy_step() const {
  const Output& output = words_.outputs[frame_.best];
  const bool silent = output.letters.empty(), emits = !silent && frame_.best != greedy_output_;
  const bool parts = output.opens_word && (silent || emits), in_word = greedy_node_ != kRoot;
  return {silent && !parts, silent && parts, emits, in_word && parts, emits && (parts || !in_word)};
}

bool CtcSearch::greedy_word_is_listed() const {
  return greedy_node_ != kNoNode && words_.tree[greedy_node_].ends_word();
}

void CtcSearch::step(float width) {
  greedy_ = greedy_step();
  cheapest_spelling_ = kInfinity;
  next_.reset(width, lattice_beam_);
  // Whichever the best output does comes first, as it sets a tight bound for the other.
  if (greedy_.ends_word) end_words(width);
  for (const CtcPath& path : paths_) {
    if (path.node == kSpelling) {
      follow_greedy_path(path);
    } else if (path.node == kRoot) {
      start_word(path, true);
      stay(path);
    } else {
      continue_word(path);
      cross_space(path);
      stay(path);
    }
  }
  if (!greedy_.ends_word) end_words(width);
  paths_.swap(next_.paths);

  greedy_output_ = frame_.best;
  if (greedy_.ends_word) greedy_node_ = kRoot;
  if (greedy_.emits && greedy_node_ != kNoNode) {
    greedy_node_ = words_.tree.walk(greedy_node_, words_.outputs[frame_.best].letters);
  }
}

// Takes a word that the network is spelling by itself through one more frame.
void CtcSearch::follow_greedy_path(const CtcPath& path) {
  if (!greedy_.ends_word) {
    CtcPath next = after_frame(path, greedy_.is_gap ? kGap : frame_.best, 0, path.greedy);
    if (!greedy_.is_gap) next.word_end = frame() + 1;
    if (greedy_.emits) next.cost += options_.spelling_cost * words_.outputs[frame_.best].letters.size();
    next_.add(next, trace_);
  } else if (!greedy_word_is_listed()) {
    const CtcPath between = after_word(path, words_.unknown_variant);
    start_word(between, true);
    stay(between);
  }
}

// Takes the frame without a new letter.
void CtcSearch::stay(const CtcPath& path) {
  const bool between_words = path.node == kRoot;
  const bool after_space = between_words || words_.tree.follows_space(path.node);
  const float gap = after_space ? frame_.pause_cost : frame_.gap_cost;
  const bool greedy = path.greedy && (greedy_.is_gap || (between_words && greedy_.is_space));
  if (next_.takes(path.cost + gap, greedy)) next_.add(after_frame(path, kGap, gap, greedy), trace_);
  if (between_words || path.last_output == kGap) return;
  const bool repeats_greedily = path.greedy && path.last_output == frame_.best;
  CtcPath repeated = after_frame(path, path.last_output, frame_.cost(path.last_output), repeats_greedily);
  repeated.word_end = frame() + 1;
  next_.add(repeated, trace_);
}

void CtcSearch::continue_word(const CtcPath& path) {
  const uint64_t next_letters = words_.tree[path.node].next_letters;
  for (const Choice& choice : frame_.continuing) {
    if (!next_.takes(path.cost + choice.cost, path.greedy && choice.cost == 0)) break;
    if (!(next_letters & choice.first_letter) || choice.output == path.last_output) continue;
    const int node = words_.tree.walk(path.node, words_.outputs[choice.output].letters);
    const bool greedy = path.greedy && choice.output == frame_.best && !greedy_.ends_word;
    if (node != kNoNode) descend(path, node, choice, greedy);
  }
}

// Goes on with a spelling that holds a space.
void CtcSearch::cross_space(const CtcPath& path) {
  const int space = words_.tree.after_space(path.node);
  if (space == kNoNode) return;
  if (space != path.node && frame_.space_cost < kInfinity)
    descend(path, space, {frame_.space_cost, kGap, kNoNode, 0}, false);
  for (const Choice& choice : frame_.opening) {
    if (!next_.takes(path.cost + choice.cost, false)) break;
    const int node = words_.tree.walk(space, words_.outputs[choice.output].letters);
    if (node != kNoNode && choice.output != path.last_output) descend(path, node, choice, false);
  }
}

inline void CtcSearch::descend(const CtcPath& path, int node, const Choice& choice, bool greedy) {
  // In the end of a long word, a letter rules out no other.
  const SpellingTree::Node &from = words_.tree[path.node], &to = words_.tree[node];
  const bool same_words =
      path.node != kRoot && from.leaves_begin == to.leaves_begin && from.leaves_end == to.leaves_end;
  const WordScorer::Lookahead ahead = same_words ? WordScorer::Lookahead{path.context, 0, path.lookahead}
                                                 : words_.lookahead(path.context, node);
  const float lookahead = std::max(0.f, ahead.cost);  // a boosted word must not prune all the rest in advance
  const float cost = path.cost + choice.cost + ahead.backoff_cost + (lookahead - path.lookahead);
  if (!next_.takes(cost, greedy)) return;
  CtcPath next = after_frame(path, choice.output, choice.cost, greedy);
  next.context = ahead.context;
  next.node = node;
  next.cost = cost;
  next.lookahead = lookahead;
  next.word_end = frame() + 1;
  next_.add(next, trace_);
}

// Ends the words that can end before this frame, and takes the frame as a space or as the next word's start.
void CtcSearch::end_words(float width) {
  float least = frame_.space_cost;
  if (greedy_.ends_word) least = 0;
  for (const Choice& choice : frame_.starting) {
    if (choice.cost >= least) break;
    least =
        std::min(least, choice.cost + (words_.outputs[choice.output].opens_word ? 0 : options_.joining_cost));
  }
  ended_.reset(width, lattice_beam_);
  for (const CtcPath& path : paths_) {
    const bool greedy = path.greedy && greedy_.ends_word;
    if (path.node > kRoot && next_.takes(path.cost + least, greedy)) end_word(path, least, greedy);
  }
  for (const CtcPath& path : ended_.paths) {
    if (!ended_.takes(path.cost, path.greedy)) continue;
    next_.add(after_frame(path, kGap, frame_.space_cost, path.greedy && greedy_.is_space), trace_);
    start_word(path, false);
  }
}

// Adds to `ended_` each word that ends at the path's node, if the next frame could take it for `margin` more.
void CtcSearch::end_word(const CtcPath& path, float margin, bool greedy) {
  const SpellingTree::Node& node = words_.tree[path.node];
  float cheapest = kInfinity;
  for (int leaf = node.leaves_begin; leaf < node.longer_begin; ++leaf) {
    const int variant = words_.tree.variant(leaf);
    WordScorer::WordEnd& end = words_.word_end(path.context, variant);
    CtcPath ended = path;
    ended.cost += end.step.cost + words_.labels.cost[variant] - path.lookahead;
    // Of many words with one spelling, not all need protecting.
    ended.greedy = greedy && ended.cost < cheapest;
    cheapest = std::min(cheapest, ended.cost);
    if (!next_.takes(ended.cost + margin, ended.greedy) || !ended_.takes(ended.cost, ended.greedy)) continue;
    ended.context = words_.context_after(end);
    ended.lookahead = 0;
    ended_.add(after_word(ended, variant), trace_);
  }
}

// The path, whose cost and LM state already count this variant, with it in its trace.
CtcPath CtcSearch::after_word(CtcPath path, int variant) {
  path.trace = trace_.add({Kind::kVariant, path.trace, variant, 0, 0, 0});
  path.trace = mark_boundary(path, path.word_end);
  path.node = kRoot;
  path.text = with_word(path.text, variant);
  path.word_start = -1;
  return path;
}

void CtcSearch::start_word(const CtcPath& path, bool after_space) {
  CtcPath begun = path;
  const auto mark_start = [&] {
    if (begun.word_start < 0) begun.trace = mark_boundary(path, begun.word_start = frame());
  };
  for (const Choice& choice : frame_.starting) {
    if (!next_.takes(path.cost + choice.cost, path.greedy && choice.cost == 0)) break;
    if (choice.output == path.last_output) continue;
    const bool greedy = path.greedy && choice.output == frame_.best;
    begun.cost =
        path.cost + (after_space || words_.outputs[choice.output].opens_word ? 0 : options_.joining_cost);
    if (!next_.takes(begun.cost + choice.cost, greedy)) continue;
    mark_start();
    descend(begun, choice.first_node, choice, greedy);
  }

  const Output& best = words_.outputs[frame_.best];
  if (!greedy_.starts_word || !(after_space || best.opens_word) || path.last_output == frame_.best) return;
  WordScorer::WordEnd& end = words_.word_end(path.context, words_.unknown_variant);
  begun.cost = path.cost + end.step.cost + words_.labels.cost[words_.unknown_variant] +
               options_.spelling_cost * best.letters.size();
  // The word is paid for before its rivals are, so the best path into it is protected too.
  begun.greedy = path.greedy || begun.cost < cheapest_spelling_;
  cheapest_spelling_ = std::min(cheapest_spelling_, begun.cost);
  if (!next_.takes(begun.cost, begun.greedy)) return;
  mark_start();
  begun.context = words_.context_after(end);
  begun.node = kSpelling;
  begun.text = with_word(path.text, ~frame());  // the frame tells which of the greedy words it is
  begun.last_output = frame_.best;
  begun.word_end = frame() + 1;
  next_.add(begun, trace_);
}

int CtcSearch::mark_boundary(const CtcPath& path, int frame) {
  return trace_.add({Kind::kBoundary, path.trace, 0, frame, path.cost - path.lookahead, path.acoustic});
}

Lattice CtcSearch::lattice(bool final) {
  if (paths_.empty() || frame() == 0) return {};
  const float lattice_beam = final ? lattice_beam_ : 0;
  next_.reset(kInfinity, 0);
  ended_.reset(kInfinity, lattice_beam);
  for (CtcPath path : paths_) {
    path.last_output = kGap;  // so that a text's alignments meet
    if (path.node == kRoot) {
      ended_.add(path, trace_);
    } else if (path.node != kSpelling) {
      end_word(path, 0, false);
    } else if (!greedy_word_is_listed()) {
      ended_.add(after_word(path, words_.unknown_variant), trace_);
    }
  }
  std::vector<Trace::End> ends;
  for (const CtcPath& path : ended_.paths) {
    const float cost =
        final && scores_end_ ? words_.grammar.step(path.context->state, words_.grammar.end_word()).cost : 0;
    if (cost < kInfinity) ends.push_back({mark_boundary(path, frame()), cost});
  }
  const bool complete = final && !ends.empty();
  if (ends.empty()) {
    // Only listed words are allowed, and the recording stops within one. The words so far are still of use.
    const auto cheaper = [](const CtcPath& a, const CtcPath& b) { return a.cost < b.cost; };
    ends.push_back({mark_boundary(*std::min_element(paths_.begin(), paths_.end(), cheaper), frame()), 0});
  }
  Lattice lattice =
      trace_.lattice(ends, lattice_beam, nullptr, words_.labels, offsets_, options_.acoustic_scale);
  lattice.complete = complete;
  return lattice;
}

void CtcSearch::free_memory() {
  if (trace_.size() <= trace_limit_) return;
  std::vector<int*> roots;
  for (CtcPath& path : paths_) roots.push_back(&path.trace);
  trace_.collect(roots, lattice_beam_);
  trace_limit_ = kMinTraceLimit + 2 * trace_.size();
}

}  // namespace govor
