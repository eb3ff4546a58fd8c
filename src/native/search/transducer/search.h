#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "search/transducer/trace.h"
#include "search/words/word_scorer.h"

namespace govor {

// A beam search of RNN-T and TDT models, frame by frame. A sequence of labels y costs
//
//   -acoustic_scale * log (sum over the alignments of y, of the product of P(step)) + the cost of y's words
//
// A step is a label or a blank, and in TDT a duration too. Time moves on by the duration; and by one frame,
// at least, after a blank or after a frame's last allowed label.
//
// The caller runs the network:
//
//   while (search.frame() < frames && !search.at_endpoint()) search.advance(logits(search.request()));
class TransducerSearch {
 public:
  struct Model {
    int blank, durations, most_labels_a_frame;
  };

  struct Options {
    double acoustic_scale, beam;  // with an infinite beam, no hypotheses are joined
    int max_active;               // with 0, only the greedy path is followed
    float letter_cost;
    bool greedy_wins;  // the likeliest step is always followed, and its rivals count as costing more
  };

  // In frames. A segment ends in a `sentence_pause` that a new word follows. Once it is `shortest` frames
  // long, a `pause` is enough, and a `sure_pause` needs no word. Once `longest`, it ends between any two
  // words.
  struct Endpointing {
    int sentence_pause, pause, sure_pause, shortest, longest;
  };

  // A history is a sequence of labels. Number 0 is where the segment began, and new ones take the next
  // numbers.
  struct Request {
    std::vector<int> parents, labels;  // of the histories that are new
    std::vector<int> histories;        // to be joined with the current frame
  };

  struct Result {
    std::vector<LabelTrace::Word> words;
    std::vector<std::pair<int, float>> endings;  // places where a text ends, with the grammar's cost for that
    int parent, label;                           // the best text's history, or -1 twice for history 0
    int last_frame;                              // of that label, or -1
    int frame;                                   // at which that text goes on
  };

  TransducerSearch(WordScorer& words, const Model& model, const Options& options,
                   const Endpointing& endpointing, int first_frame);

  int frame() const { return frame_; }
  bool at_endpoint() const { return at_endpoint_; }
  const Request& request();
  // Takes a row for each of the request's histories: the labels' logits, and then the durations'.
  void advance(const float* logits, size_t rows, size_t columns);
  // The paths within `beam` of the best, as if the segment ended here. None if no text can be read as words.
  Result result(double beam);

 private:
  struct Hypothesis {
    int parent, label;  // its history, which gets a number only if it is requested
    uint64_t recent;    // its last four labels
    uint64_t reading;   // a hash of how its labels were read as words
    WordScorer::State words;
    double acoustic, word_costs;
    int place, last_frame;  // of its last label
    int arrival;            // the frame of its next step
    bool is_greedy;
  };
  using Beam = std::vector<Hypothesis>;
  struct Scores;

  double cost(const Hypothesis& h) const { return options_.acoustic_scale * h.acoustic + h.word_costs; }
  bool better(const Hypothesis& a, const Hypothesis& b) const {
    return a.is_greedy != b.is_greedy ? a.is_greedy : cost(a) < cost(b);
  }
  bool is_hopeless(const Hypothesis& h) const {
    return !h.is_greedy && (!options_.max_active || cost(h) > best_waiting_ + options_.beam);
  }
  LabelTrace::Excess excess(const Hypothesis& rival, const Hypothesis& best) const;
  void add_labels(const Hypothesis& from, int history, const Scores& scores, Beam& staying);
  void add_step(Hypothesis hypothesis, const Scores& scores, bool must_move, Beam& staying);
  void sum_alignments(Beam& beam) const;
  void prune(Beam& beam);
  void next_frame();
  void look_for_endpoint();

  WordScorer& words_;
  const Model model_;
  const Options options_;
  const Endpointing endpointing_;

  int frame_, labels_in_frame_ = 0;
  Beam active_, waiting_;  // at this frame, and at later ones
  double best_waiting_;
  LabelTrace trace_;
  std::unordered_map<uint64_t, int> history_numbers_;
  Request request_;
  std::vector<WordScorer::Transition> transitions_;

  struct Pause {
    int frame;
    Beam active, waiting;
  };
  std::optional<Pause> pause_;  // where the segment will end, if the next label opens a word
  bool at_endpoint_ = false;
};

}  // namespace govor
