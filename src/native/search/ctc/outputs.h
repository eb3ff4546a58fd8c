#pragma once

#include <limits>
#include <vector>

#include "acoustic/ctc_scores.h"
#include "search/ctc/log_sum.h"
#include "search/words/word_scorer.h"

namespace govor {

// One frame as the search sees it. Costs are scaled, and counted from the frame's best output.
class CtcFrame {
 public:
  struct Choice {
    float cost;
    int output;
    int first_node;  // where it leads from the tree's root
    uint64_t first_letter;
  };

  CtcFrame(const std::vector<Output>& outputs, const SpellingTree& tree, float scale, const LogSum& sum);

  // Lists the `most` best outputs with letters, of those that cost less than `beam`.
  void read(const CtcScores& scores, int frame, float beam, size_t most);
  float cost(int output) const;

  int best = -1;
  float gap_cost = 0, space_cost = 0, pause_cost = 0;  // of all such outputs together; a pause is either
  std::vector<Choice> starting, continuing;            // the first or a later part of a word; cheapest first
  std::vector<Choice> opening;  // those that open a word, whether or not the tree has one

 private:
  const std::vector<Output>& outputs_;
  std::vector<int> gaps_, spaces_;
  std::vector<Choice> choices_;  // by output
  std::vector<std::pair<float, int>> likely_;
  const float* row_ = nullptr;
  const float scale_;
  const LogSum sum_;
};

}  // namespace govor
