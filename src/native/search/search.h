#pragma once

#include <optional>
#include <vector>

#include "acoustic/frame_scores.h"
#include "search/acoustic_costs.h"
#include "search/acoustic_lookahead.h"
#include "search/endpointing.h"
#include "search/graph.h"
#include "search/lattice.h"
#include "search/trace.h"

namespace govor {

struct SearchOptions {
  float acoustic_scale;  // 1 / LM weight
  float beam;
  float word_end_beam;  // narrower, as each word end fans out into the whole lexicon; unused with look-ahead
  int max_active;       // HMM states
  float lattice_beam;   // 0 keeps the best path alone
  bool trace_states;    // for alignment
  size_t cache_bytes;   // the composed graph is dropped when it outgrows this
  float sure_blank;  // of a run of frames whose unscaled blank cost is below this, only the first is searched
  int min_active;    // with fewer states alive a frame is cheap, so the beams widen, to twice their size at
                     // most
};

// Frame-synchronous Viterbi beam search for the words, variants and HMM states that minimise
//
//   acoustic_scale * acoustic cost + transition and pause costs + label costs + grammar cost.
//
// Call begin, then advance for each stretch of frames, then end. One thread owns it; reusing it for many
// utterances keeps its graph warm.
class Search {
 public:
  // Pruning counts what the next `lookahead_frames` will cost. Unless that is 0, it scores every unit, and
  // keeps the search some frames behind its input until the end.
  Search(const LexiconTree& lexicon_tree, const Labels& labels, const LanguageModel& grammar,
         int lookahead_frames);

  void begin(const SearchOptions& options);
  // Takes the frames from `first` up to `last`. It stops at an endpoint, and drops all from frame() on.
  // With acoustic look-ahead, those may include frames of earlier calls.
  void advance(const FrameScores& scores, int first, int last, const std::optional<Endpointing>& endpointing);
  bool at_endpoint() const { return at_endpoint_; }
  int frame() const { return static_cast<int>(offsets_.size()) - 1; }  // how many have been searched
  // The best path so far. The search can go on.
  Lattice partial();
  Lattice end();
  // The best path's states, after an end() with trace_states.
  std::vector<StateVisit> best_states() const;

 private:
  struct Hypothesis {
    float cost;
    float acoustic;  // its share of the cost
    int trace;
  };
  static constexpr Hypothesis kNone{kInfinity, 0, -1};
  struct Token {
    int node;
    int unit;
    Hypothesis best;
    Hypothesis entry;  // the best to come in by an arc in this frame
  };
  struct Departure {
    int node, arcs_begin, arcs_end;
    Hypothesis path;
  };
  struct Candidate {
    int departure, arc;
  };
  // One frame's acoustic costs, and the look-ahead from there on, by unit.
  struct Frame {
    const float *costs, *ahead;
    const float* onward;    // their sum; NaN where unknown, and at -1, which is a junction
    AcousticCosts* source;  // of the costs that are NaN
    float cost(int unit) const { return std::isnan(costs[unit]) ? (*source)[unit] : costs[unit]; }
  };

  float outlook(const Token& token) const { return token.best.cost + ahead_[token.unit]; }
  const Token& best_token() const;
  bool skip(AcousticCosts& costs);
  bool ends_segment(const Endpointing& rule);
  void step_acoustic_lookahead();
  void step(const Frame& next);
  void stay(const Frame& next);
  void depart(size_t first, size_t last, const Frame& next);
  size_t sift(size_t first, size_t last, const Frame& next);
  void price_candidates(size_t count);
  void take(const Departure& from, int arc, const Frame& next);
  Departure departure(int node, const Hypothesis& path);
  void arrive(int arc, int unit, float cost, float acoustic, int trace);
  int mark_boundary(const Token& token);
  float pruning_threshold() const;
  void release(std::vector<Token>& tokens);
  void free_memory();

  const LexiconTree& lexicon_tree_;
  const Labels& labels_;
  Graph graph_;
  const bool looks_ahead_;
  AcousticLookahead acoustic_lookahead_;
  std::vector<float> ahead_;  // by unit: the look-ahead for the tokens' frame
  std::vector<float> onward_;
  SearchOptions options_{};
  Trace trace_;
  int trace_limit_ = 0;
  int best_end_ = -1;
  bool after_sure_blank_ = false, at_endpoint_ = false;
  int quiet_frames_ = 0;  // for which the best path has been in a pause

  std::vector<Token> tokens_, junctions_;  // a graph node's slot is its place here
  std::vector<Departure> departures_;
  std::vector<Candidate> candidates_;
  std::vector<Graph::NodeArc> unpriced_;

  // Each frame's best cost is taken off all paths, so that floats stay precise in a long recording.
  std::vector<double> offsets_;
  float widening_ = 1;
  float shift_ = 0;
  // The bounds are on costs with the look-ahead added.
  float best_ = 0;                                    // so far in this frame
  float threshold_ = 0;                               // before this frame's acoustic cost
  float arc_threshold_ = 0, word_end_threshold_ = 0;  // likewise, with an arc's cost
  float beam_ = 0;                                    // after the acoustic cost
};

}  // namespace govor
