#pragma once

#include <unordered_map>
#include <vector>

#include "acoustic/topology.h"

namespace govor {

// A transcript in a model's phones. Read-only: threads may share it.
struct Text {
  using Phones = std::vector<int>;

  const Topology& topology;
  int pause;                                   // a phone, or 0 if the model has none
  std::vector<std::vector<Phones>> spellings;  // the variants of each different word; none if it is unknown
  std::vector<int> words;                      // places in `spellings`

  int size() const { return static_cast<int>(words.size()); }
};

// The HMM states of a transcript's words, laid out as a search reaches them. A word's outer phones come in
// two forms, for a pause and for the neighbouring word, and either may be used. One thread owns it.
class TextGraph {
 public:
  static constexpr int kAnyUnit = -1;  // in an unknown word, which sounds like whatever the phone loop hears

  struct Arc {
    int to;
    float cost;
  };
  struct Node {
    int unit;
    int place;  // of its word in the text; for a pause, of the word after it
    bool is_pause;
    float exit_cost;  // from the word or the pause
    int arcs_begin, arcs_end;
  };
  struct Entries {
    std::vector<int> word;
    int pause = -1;  // before the word
  };

  // An unknown word lasts `unknown_frames` at least, and each further frame costs `unknown_cost`.
  TextGraph(const Text& text, int unknown_frames, float unknown_cost)
      : text_(text), unknown_frames_(unknown_frames), unknown_cost_(unknown_cost) {}

  // `place` may be the text's size, where there is only a pause. The reference stays valid.
  const Entries& entries(int place);
  const Node& node(int number) const { return nodes_[number]; }
  const Arc& arc(int number) const { return arcs_[number]; }
  int num_nodes() const { return static_cast<int>(nodes_.size()); }

 private:
  std::vector<int> add_variant(int place, const Text::Phones& phones);
  int add_hmm(const Hmm& hmm, int place, bool is_pause, const std::vector<int>& following);
  std::vector<int> neighbours(int place, bool before) const;

  const Text& text_;
  const int unknown_frames_;
  const float unknown_cost_;
  std::unordered_map<int, Entries> entries_;
  std::vector<Node> nodes_;
  std::vector<Arc> arcs_;
};

}  // namespace govor
