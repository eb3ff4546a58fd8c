#pragma once

#include <vector>

#include "acoustic/frame_scores.h"
#include "search/acoustic_costs.h"
#include "search/graph.h"
#include "search/lattice.h"
#include "search/trace.h"

namespace govor {

struct SearchOptions {
  float acoustic_scale;  // 1 / LM weight
  float beam;
  float word_end_beam;  // narrower, as each word end fans out into the whole lexicon
  int max_active;       // HMM states
  float lattice_beam;   // 0 keeps the best path alone
  bool trace_states;    // for alignment
  size_t cache_bytes;   // the composed graph is dropped when it outgrows this
};

// Frame-synchronous Viterbi beam search for the words, variants and HMM states that minimise
//
//   acoustic_scale * acoustic cost + transition and pause costs + label costs + grammar cost.
//
// Call begin, then advance for each stretch of frames, then end. One thread owns it; reusing it for many
// utterances keeps its graph warm.
class Search {
 public:
  struct StateVisit {
    int frame;  // the first
    int phone, hmm_state, unit;
  };

  Search(const Network& network, const Labels& labels, const LanguageModel& grammar)
      : network_(network), labels_(labels), graph_(network, labels, grammar) {}

  void begin(const SearchOptions& options);
  void advance(const FrameScores& scores);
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
    int arcs_begin, arcs_end;
    Hypothesis path;
  };

  int frame() const { return static_cast<int>(offsets_.size()) - 1; }
  void step(AcousticCosts& costs);
  void stay(AcousticCosts& costs);
  void depart(const Departure& from, AcousticCosts* costs);
  void arrive(int arc, float cost, float acoustic, int trace);
  int mark_boundary(const Token& token);
  float pruning_threshold() const;
  void release(std::vector<Token>& tokens);
  void free_memory();

  const Network& network_;
  const Labels& labels_;
  Graph graph_;
  SearchOptions options_{};
  Trace trace_;
  int trace_limit_ = 0;
  int best_end_ = -1;

  std::vector<Token> tokens_, junctions_;  // a graph node's slot is its place here
  std::vector<Departure> departures_;

  // Each frame's best cost is taken off all paths, so that floats stay precise in a long recording.
  std::vector<double> offsets_;
  float shift_ = 0;
  float best_ = 0;       // so far in this frame
  float threshold_ = 0;  // before this frame's acoustic cost
  float word_end_threshold_ = 0;
  float beam_ = 0;  // after the acoustic cost
};

}  // namespace govor
