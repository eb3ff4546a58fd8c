#pragma once

#include <array>
#include <cstddef>
#include <unordered_map>
#include <vector>

#include "acoustic/frame_scores.h"
#include "acoustic/topology.h"

namespace govor {

// Phone recognition next to a known pronunciation: how much better would each single edit of an aligned
// word fit its frames? An edit is realigned together with one phone on either side. One thread owns it.
class EditScanner {
 public:
  enum Position { kFirst, kInner, kLast, kAlone };
  using Inventory = std::vector<std::array<int, 4>>;  // each lexicon phone's number in the model, by position

  struct Word {
    int first;                // its first phone's place in the utterance
    std::vector<int> phones;  // places in the inventory
  };

  EditScanner(const Topology& topology, Inventory inventory, float acoustic_scale);

  // `phones` are the utterance's, by the model's numbers, and `starts` their first frames.
  //
  // Returns log-likelihood ratios against the word as it is, -infinity where an edit does not fit. A word of
  // n phones gets n + 1 rows of 2 * inventory columns. In row i, column q replaces phone i by q, or deletes
  // it if it is q; column inventory + q inserts q before it.
  std::vector<float> scan(const FrameScores& scores, const std::vector<int>& phones,
                          const std::vector<int>& starts, const std::vector<Word>& words);

 private:
  void score_around(const FrameScores& scores, const std::vector<int>& starts,
                    const std::vector<Word>& words);
  void scan_word(const std::vector<int>& phones, const std::vector<int>& starts, const Word& word,
                 float* out);
  float window_cost(const std::vector<int>& phones, int first, int last, int begin_frame, int end_frame);
  const Hmm& hmm(int left, int phone, int right);

  const Topology& topology_;
  const Inventory inventory_;
  const float scale_;
  std::unordered_map<long long, Hmm> hmms_;
  std::vector<float> costs_;  // [unit][frame]
  size_t stride_ = 0;
  std::vector<float> entering_, inside_, arriving_;
};

}  // namespace govor
