#pragma once

#include <vector>

#include "search/lanes.h"
#include "search/lexicon_tree.h"

namespace govor {

// Acoustic look-ahead: for each frame and unit, what the next few frames will cost a path that is there.
// The beam compares paths with that added, so it drops those that are about to fail before they branch.
//
// The estimate is a backward Viterbi pass over units alone, with the costs of the tree's unit bigram. Frames
// queue here until enough of their future is known, and are then estimated a block at a time, so nothing
// depends on how the input is cut.
class AcousticLookahead {
 public:
  // Each estimate covers at least `horizon` frames.
  AcousticLookahead(const LexiconTree& lexicon_tree, int horizon);

  void clear() { queued_ = ready_ = next_ = 0; }
  // Queues a frame's cost for each unit. No frame may be ready.
  void push(const float* costs);
  // For live input: makes the runs ready whose future is known, as they would be in a whole block.
  void hurry();
  // At the end of the input: makes the next frame ready without its future. False if none is waiting.
  bool flush();

  int block() const { return block_; }
  int waiting() const { return queued_ - next_; }
  bool ready() const { return next_ < ready_; }
  // Of the first ready frame, by unit. The least estimate is 0.
  const float* costs() const { return &costs_[next_ * units_]; }
  const float* estimates() const { return &estimates_[next_ * units_]; }
  void pop() { ++next_; }

 private:
  struct Source {
    int from, num_pairs;
  };
  // Links come in pairs, so that a running minimum waits for only one of two.
  struct LinkPair {
    int to[2];
    float cost[2];
  };

  void lay_out_links();
  void drop_popped();
  void estimate_block();
  void step_back(int frame);

  const LexiconTree& lexicon_tree_;
  const size_t units_;
  // A block is cut into runs of frames, which are estimated side by side in the lanes of a vector.
  const int horizon_, run_, block_;
  // Each by rising number of links, which makes the loop over them predictable.
  std::vector<Source> phone_ends_, sources_;
  std::vector<LinkPair> links_;           // of each in turn
  std::vector<float> costs_, estimates_;  // [frame][unit]
  std::vector<Lanes> future_;             // by unit
  std::vector<Lanes> entering_;           // by unit, and then by the end of a phone
  int queued_ = 0, ready_ = 0, next_ = 0;
};

}  // namespace govor
