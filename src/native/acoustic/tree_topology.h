#pragma once

#include <array>
#include <tuple>
#include <vector>

#include "acoustic/topology.h"

namespace govor {

// Kaldi's context tree and transition model, as HMMs in context.
class TreeTopology : public Topology {
 public:
  // What a node of the tree asks about.
  enum Key { kLeft, kPhone, kRight, kPdfClass };

  // An answer is a later node's index, or kNoPdf, or -2 - pdf.
  static constexpr int kNoPdf = -1;
  // (key, values, the answer for each value, the answer for any other)
  using Question = std::tuple<int, std::vector<int>, std::vector<int>, int>;
  // (forward pdf class, self-loop pdf class, destinations). The destination past the last state is the exit.
  using StateShape = std::tuple<int, int, std::vector<int>>;
  // (phone, state, forward pdf, self-loop pdf)
  using TransitionState = std::array<int, 4>;

  // `shapes` is indexed by phone. `costs` has one value for each destination of each transition state.
  TreeTopology(const std::vector<Question>& questions, std::vector<std::vector<StateShape>> shapes,
               const std::vector<TransitionState>& transition_states, std::vector<float> costs, int num_pdfs);

  int num_phones() const override { return static_cast<int>(shapes_.size()) - 1; }
  int num_units() const override { return num_pdfs_; }
  Hmm hmm(int left, int phone, int right) const override;
  int left_class(int left, int phone) const override { return left_classes_[phone][left]; }
  int right_class(int phone, int right) const override { return right_classes_[phone][right]; }

 private:
  struct Node {
    int key;
    std::vector<int> answers;  // by value
  };
  struct Tied {
    std::array<int, 3> state_and_pdfs;
    std::size_t first_cost;
    bool operator<(const Tied& other) const { return state_and_pdfs < other.state_and_pdfs; }
  };

  int pdf(const std::array<int, 4>& event) const;  // negative if there is none
  std::vector<int> neighbour_classes(int phone, Key side) const;

  std::vector<Node> nodes_;
  std::vector<std::vector<StateShape>> shapes_;
  std::vector<std::vector<Tied>> tied_;                         // by phone, sorted
  std::vector<std::vector<int>> left_classes_, right_classes_;  // by phone and neighbour
  std::vector<float> costs_;
  int num_pdfs_;
};

}  // namespace govor
