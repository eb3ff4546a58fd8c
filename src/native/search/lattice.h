#pragma once

#include <vector>

#include "search/labels.h"

namespace govor {

struct StateVisit {
  int frame;  // the first
  int phone, hmm_state, unit;
};

// Word boundaries and the variants between them. Nodes are in topological order, from the start to the one
// end; arcs are in the order of their targets. It has no nodes if no path survived.
struct Lattice {
  struct Arc {
    int from, to;
    int variant;      // Network::kNoVariant for a pause, and for the arcs into the end
    double graph;     // cost of the grammar, transitions and pauses, but not of the label
    double acoustic;  // unscaled
    int first_visit = -1;
  };
  struct Visit {
    StateVisit state;
    int next;  // on the same arc, or -1
  };
  std::vector<int> frames;  // by node
  std::vector<Arc> arcs;
  std::vector<Visit> visits;  // only if the search traced states
  bool complete = true;       // false if no path reached a place where the utterance may end
};

struct Path {
  double cost;
  std::vector<int> arcs;  // of the best term, if the cost is a sum
};

struct PathOptions {
  double acoustic_scale;
  int count;  // of distinct word sequences
  // If positive, a word sequence's probability is the sum over its variant sequences, each at its own best
  // alignment. A word's variants are added up once this many more words have passed: by then, alignments
  // that differed at that word have met again. The sum is exact if this is the length of the utterance.
  int sum_delay;
  double beam;  // terms this much worse than the best path are left out, as are the worst of very many
};

// The best word sequences, best first. `labels` gives each variant's word and cost.
std::vector<Path> best_paths(const Lattice& lattice, const Labels& labels, const PathOptions& options);

// For each arc, the share of all paths' probability that goes through it.
std::vector<double> arc_posteriors(const Lattice& lattice, const Labels& labels, double acoustic_scale);

}  // namespace govor
