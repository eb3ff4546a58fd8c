#pragma once

#include <vector>

#include "search/lanes.h"
#include "search/lexicon_tree.h"

namespace govor {

// Acoustic look-ahead: for each frame and unit, what the next few frames will cost a path that is there.
// The beam compares paths with that added, so it drops those that are about to fail before they branch.
//
// The estimate is a backward Viterbi pass over units alone, in which one may follow another if it does
// anywhere in the lexicon tree. Frames queue here until enough of their future is known, and are then
// estimated a block at a time, so nothing depends on how the input is cut.
class AcousticLookahead {
 public:
  explicit AcousticLookahead(const LexiconTree& lexicon_tree)
      : lexicon_tree_(lexicon_tree), units_(lexicon_tree.num_units) {}

  void clear() { queued_ = ready_ = next_ = 0; }
  // Queues a frame's cost for each unit. No frame may be ready.
  void push(const float* costs);
  // At the end of the input: makes the next frame ready without its future. False if none is waiting.
  bool flush();

  int waiting() const { return queued_ - next_; }
  bool ready() const { return next_ < ready_; }
  // Of the first ready frame, by unit. The least estimate is 0.
  const float* costs() const { return &costs_[next_ * units_]; }
  const float* estimates() const { return &estimates_[next_ * units_]; }
  void pop() { ++next_; }

 private:
  // A block is cut into runs of frames, which are estimated side by side in the lanes of a vector.
  static constexpr int kRun = 4, kBlock = kLanes * kRun;
  static constexpr int kHorizon = 4;  // frames beyond a run; more gains nothing
  struct Source {
    int unit, num_followers;
  };

  void link_units();
  void drop_popped();
  void estimate_block();
  void step_back(int frame);

  const LexiconTree& lexicon_tree_;
  const size_t units_;
  std::vector<Source> sources_;  // by rising number of followers, which makes the loop over them predictable
  std::vector<int> followers_;   // of each source in turn
  std::vector<float> entry_costs_;
  std::vector<float> costs_, estimates_;  // [frame][unit]
  std::vector<Lanes> future_, entering_;  // by unit
  int queued_ = 0, ready_ = 0, next_ = 0;
};

}  // namespace govor
