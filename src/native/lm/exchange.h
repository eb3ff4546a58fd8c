#pragma once

#include <cstdint>
#include <vector>

#include "lm/span.h"

namespace govor {

// The exchange algorithm: moves each word in turn to the class that most raises a class bigram's likelihood.
// With f(n) = n ln n, and C the counts of pairs (history, word) summed over classes g and h, that is
//   two-sided:  F = sum f(C(g, h)) - sum f(C(g, *)) - sum f(C(*, h))
//   one-sided:  F = sum f(C(g, word)) - sum f(C(g, *))
class Exchange {
 public:
  // Words in a class from `num_free` on stay where they are, and no other joins them.
  Exchange(Span<int32_t> left, Span<int32_t> right, Span<int32_t> count, Span<int32_t> classes, int num_free,
           bool two_sided);

  // Visits every word once. Returns how many moved.
  int sweep();
  double objective() const;
  const std::vector<int32_t>& classes() const { return classes_; }

 private:
  struct Neighbour {
    int32_t id, count;
  };
  using Neighbours = std::vector<Neighbour>;

  double f(int32_t n) const;
  void by_class(const Neighbours& words, Neighbours& out);
  void shift(int32_t word, int sign);
  int32_t best_class(int32_t word);
  void add_gains(const std::vector<int32_t>& table, const Neighbours& rows);

  size_t num_classes_ = 0, num_free_;
  bool two_sided_;
  std::vector<int32_t> classes_;
  std::vector<Neighbours> after_, before_;          // by word; two-sided, a word is not its own neighbour
  std::vector<int32_t> repeats_, leads_, follows_;  // by word: C(w, w), C(w, *), C(*, w)
  std::vector<int32_t> class_leads_, class_follows_;
  // The same counts twice, so that a scan over candidate classes always reads along a row.
  std::vector<int32_t> by_right_, by_left_;
  std::vector<double> small_f_;

  Neighbours right_rows_, left_rows_;  // the neighbours of the word in hand, as rows of those tables
  std::vector<int32_t> sums_;
  std::vector<double> gains_;
};

}  // namespace govor
