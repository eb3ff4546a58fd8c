#pragma once

#include <vector>

#include "acoustic/frame_scores.h"
#include "alignment/text_graph.h"

namespace govor {

struct ScoreStretch {
  const FrameScores* scores;
  int first, last;
};

// Costs are negated natural logs, beyond what the phone loop pays for the same frames.
struct SpotterOptions {
  float acoustic_scale;
  float gap_cost;       // of leaving the text, for any number of frames
  float skip_cost;      // of each word that a gap passes over,
  float jump_cost;      // but of all of them together at most this
  float distance_cost;  // more for each place of return that such a jump passes
  float unknown_cost;   // of each frame of an unknown word
  int unknown_frames;   // the fewest that it takes
  float beam;           // a path is dropped when it is this much worse than leaving its word out,
  float ahead_beam;     // or than the best path, if it is further on in the text than that,
  float behind_beam;    // or if it is not so far: the best path may have jumped to a repeated phrase
};

struct SpottedWord {
  int place, start, end;  // in the text, and in frames from the first one given
  float gain;             // what it saves against the phone loop
  bool after_gap;
};

// Viterbi search for the cheapest way through some frames that says words of the text in order, and may leave
// the text anywhere. In such a gap the frames cost what `loop_costs` says, one value a frame.
//
// The path starts before the word `returns[0]`, and can come back from a gap only at the places in `returns`,
// which rise. With `to_end`, it pays for the words that it does not reach.
std::vector<SpottedWord> spot_words(const Text& text, const std::vector<ScoreStretch>& stretches,
                                    const float* loop_costs, const std::vector<int>& returns, bool to_end,
                                    const SpotterOptions& options);

}  // namespace govor
