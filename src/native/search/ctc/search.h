#pragma once

#include <optional>
#include <vector>

#include "search/ctc/beam.h"
#include "search/ctc/outputs.h"
#include "search/endpointing.h"

namespace govor {

struct CtcOptions {
  float acoustic_scale;  // 1 / LM weight
  float beam;
  int max_active;       // paths, and also outputs tried in a frame
  float spelling_cost;  // for each letter of a word outside the lexicon; infinity forbids such words
  float joining_cost;   // for a word that follows another with no space between; infinity forbids
  bool sums;            // over alignments; if not, the best one counts
  bool exact_sum;       // no text gives way to a better one in the same state, which suits only tiny problems
};

// Frame-synchronous beam search over a CTC network's letters or pieces, for the words that minimise
//
//   acoustic_scale * acoustic cost + label costs + grammar cost + spelling and joining costs.
//
// The acoustic cost is that of the sum over the text's alignments, and over its cuts into pieces. Where two
// texts reach one state, only the better goes on, and the other's share of its own sum stays in the lattice.
//
// A word is a variant in the tree, or else one of the greedy path's own words, exactly as it stands there.
// Those count as the unknown word, and have just that alignment. So the greedy path is always a reading, and
// it is never pruned.
//
// Call begin, then advance for each stretch of frames, then end. One thread owns it, and its scorer.
class CtcSearch {
 public:
  CtcSearch(WordScorer& words, const CtcOptions& options);

  // A lattice beam of 0 keeps the best path alone. `scores_end` is whether the grammar scores the end.
  void begin(float lattice_beam, LanguageModel::State start, bool scores_end);
  // Takes the frames from `first` up to `last`, or up to an endpoint.
  void advance(const CtcScores& scores, int first, int last, const std::optional<Endpointing>& endpointing);
  bool at_endpoint() const { return at_endpoint_; }
  int frame() const { return static_cast<int>(offsets_.size()) - 1; }  // how many have been searched
  // The best path so far. The search can go on.
  Lattice partial() { return lattice(false); }
  // What `partial` would give after these frames. The search stays as it is.
  Lattice preview(const CtcScores& scores);
  Lattice end() { return lattice(true); }

 private:
  using Choice = CtcFrame::Choice;

  // What the frame's best output does to the greedy path.
  struct GreedyStep {
    bool is_gap, is_space, emits;  // with none of these, it repeats the last frame's output
    bool ends_word, starts_word;
  };

  void check(const CtcScores& scores) const;
  void take_frame(const CtcScores& scores, int at);
  float prune();
  GreedyStep greedy_step() const;
  void step(float width);
  void follow_greedy_path(const CtcPath& path);
  void stay(const CtcPath& path);
  void continue_word(const CtcPath& path);
  void cross_space(const CtcPath& path);
  void end_words(float width);
  void end_word(const CtcPath& path, float margin, bool greedy);
  void start_word(const CtcPath& path, bool after_space);
  void descend(const CtcPath& path, int node, const Choice& choice, bool greedy);
  CtcPath after_word(CtcPath path, int variant);
  int mark_boundary(const CtcPath& path, int frame);
  bool greedy_word_is_listed() const;
  Lattice lattice(bool final);
  void free_memory();

  WordScorer& words_;
  const CtcOptions options_;
  const LogSum sum_;
  float lattice_beam_ = 0;
  bool scores_end_ = true;

  CtcFrame frame_;
  std::vector<CtcPath> paths_;
  CtcBeam next_, ended_;  // after this frame; and before it, with their words just ended
  Trace trace_;
  int trace_limit_ = 0;
  std::vector<double> offsets_;  // the greedy path's acoustic cost up to each frame, which paths leave out

  GreedyStep greedy_{};
  int greedy_output_ = CtcPath::kGap;
  int greedy_node_ = SpellingTree::kRoot;  // of its current word; kNoNode once that has left the tree
  float cheapest_spelling_ = 0;            // of the paths that began to spell a word in this frame
  bool settled_ = false;  // whether the last frame had no likely output but its best, which has no letters
  int quiet_frames_ = 0;
  bool at_endpoint_ = false;
};

}  // namespace govor
