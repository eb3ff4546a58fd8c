#pragma once

#include <vector>

#include "lm/context_table.h"

namespace govor {

// The multi-stack search of a structured language model (Chelba and Jelinek 2000).
//
// For each word the predictor gives the word, the tagger its tag, and the constructor joins the top two
// subtrees until it says null. Partial parses that have read as many words and made as many moves share a
// stack. One thread at a time may use a search.
class StackSearch {
 public:
  using Ids = std::vector<int32_t>;
  // An adjoining move is named for the side that the head comes from. Unary closes a word that has no
  // dependents. A subtree's shape is its last move, which is null for a bare word.
  enum Move { kNull, kUnary, kAdjoinLeft, kAdjoinRight, kMoves };

  // A stack keeps its `depth` best parses, and none that is `beam` (in nats) below the best.
  StackSearch(const ContextTable& predictor, const ContextTable& tagger, const ContextTable& constructor,
              size_t depth, double beam);

  // Each word's probability, given those before it. Work on the words that open the last call's too is kept.
  std::vector<double> score(const Ids& words);
  // Records the steps of the surviving parses, weighted by their posteriors. The words end with </s>.
  // Returns the natural log of their probability.
  double expect(const Ids& words, EventList& predictor, EventList& tagger, EventList& constructor);
  // Records the steps that build a projective forest. A root's head is -1, and the words end with </s>.
  void follow(const Ids& words, const Ids& tags, const Ids& heads, EventList& predictor, EventList& tagger,
              EventList& constructor);

 private:
  enum Part { kPredictor, kTagger, kConstructor };
  struct Subtree {
    int32_t word, tag, shape, below;
    uint64_t hash;  // of this one and all below it
  };
  struct Step {
    int32_t previous, top, part, outcome;
  };
  struct Parse {
    int32_t top, last_step, moves;
    double weight;
  };
  using Stack = std::vector<Parse>;
  struct Position {
    int32_t word;
    double probability;
    Stack parses;  // their weights sum to 1
    size_t subtrees, steps;
  };

  Features features(int32_t top, int32_t word = 0) const;
  int32_t push(int32_t word, int32_t tag, int32_t shape, int32_t below);
  int32_t moved(int32_t top, Move move);
  bool allowed(int32_t top, Move move) const;
  int32_t step(int32_t previous, int32_t top, Part part, int32_t outcome);
  void rewind(size_t words);
  void advance(int32_t word);
  Stack construct(std::vector<Stack>& stacks);
  void prune(Stack& stack, double best) const;
  void record(const Stack& ends, EventList& predictor, EventList& tagger, EventList& constructor) const;

  const ContextTable &predictor_, &tagger_, &constructor_;
  size_t depth_;
  double least_ratio_;
  std::vector<Subtree> subtrees_;  // the first is <s>, which lies on itself
  std::vector<Step> steps_;
  std::vector<Position> positions_;  // the first is before any word
};

}  // namespace govor
