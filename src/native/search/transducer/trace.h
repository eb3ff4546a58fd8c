#pragma once

#include <vector>

namespace govor {

// The labels that a transducer's hypotheses have written, each linked to the one before. Where the search
// dropped a hypothesis in favour of another with the same future, a join links back to both, so the trace
// holds a lattice. Costs are negated natural logs, and acoustic ones are before any scale.
class LabelTrace {
 public:
  static constexpr int kStart = -1;  // what the first label follows
  static constexpr int kEnd = -1;    // the label after the last

  struct Label {
    int label, frame;
    double acoustic;    // of all that came before it
    int ended_variant;  // of the word that ended before it, or -1
    float word_cost;
  };

  // How much more a path costs than the best one to the same place.
  struct Excess {
    double total = 0, acoustic = 0;
  };

  // One word, between two places in the trace. Only a text of no words has one whose variant is -1.
  struct Word {
    int from, to, variant;
    float word_cost;
    double acoustic;
    std::vector<int> labels, frames;
    int next_frame;  // of the label after it
  };

  int add(int previous, const Label& label);
  int join(int best, int rival, const Excess& excess);

  // The first label at or after a frame on the best path to a place, or kEnd.
  int first_label_since(int place, int frame) const;

  struct Ending {
    int place;  // whose label is kEnd
    Excess excess;
  };
  // The words of the paths within `beam` of the best. A word comes after all that lead to it.
  std::vector<Word> words(const std::vector<Ending>& endings, double beam) const;

 private:
  static constexpr int kNoRival = -2;
  struct Node {
    int previous, rival;
    Label label;    // unless it is a join
    Excess excess;  // of the rival
  };
  std::vector<Node> nodes_;
};

}  // namespace govor
