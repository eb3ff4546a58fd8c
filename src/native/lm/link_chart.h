#pragma once

#include <utility>
#include <vector>

#include "lm/context_table.h"

namespace govor {

// The chart of a link grammar (Lafferty, Sleator and Temperley 1992) with one type of link.
//
// A region lies between two words L and R, which still have l and r connectors open into it. If it has
// any, it picks a word W with a disjunct d and links it to L, to R (only if l = 0) or to both, with
//   P(W | L, R, l, r) P(d | W, l, r) P(both | d, l, r)
// and leaves a region on either side of W. That derives each linkage once. The sentence's first word is
// picked as if by a region with l = r = 0, and </s> is a wall with no connectors.
//
// Two counts of connectors, whether a region's (l, r) or a disjunct's, are coded as 3 * left + right.
// One thread at a time may use a chart.
class LinkChart {
 public:
  using Sentence = std::vector<int32_t>;
  static constexpr int kMostWords = 32, kCodes = 9;

  // Disjuncts less likely than `least_disjunct` are pruned, except those that chain neighbours.
  LinkChart(const ContextTable& words, const ContextTable& disjuncts, const ContextTable& orientations,
            double least_disjunct);

  // The natural log of the sum over linkages. The word `given` is not predicted: it has probability 1.
  double log_probability(const Sentence& sentence, int32_t given);
  // The same, and records each table's choices with their posteriors.
  double expect(const Sentence& sentence, EventList& words, EventList& disjuncts, EventList& orientations);
  // The links of the likeliest linkage, as positions, the left one first.
  std::vector<std::pair<int, int>> best_links(const Sentence& sentence);

 private:
  struct Region {
    int left, right, open;
  };
  struct Choice {
    int word, disjunct;
    bool both;
    double probability;  // of the disjunct and the orientation
    Region before, after;
  };
  struct Remembered {
    int32_t node = -1;
    double probability;
  };

  size_t at(Region region) const { return (region.left * (size_ + 1) + region.right) * kCodes + region.open; }
  size_t at(int position, int open, int disjunct) const {
    return (position * kCodes + open) * kCodes + disjunct;
  }
  Features features(Region region) const;
  void fill_disjuncts(int position, int open);
  double word_probability(const ContextTable::Context& context, int depth, int position);
  template <class Visit>
  void each_region(bool widest_first, Visit visit) const;
  template <class Visit>
  void each_choice(Region region, int position, Visit visit) const;
  template <class Combine>
  double fill(const Sentence& sentence, int32_t given, Combine combine);
  double unscaled_log(double total) const;

  const ContextTable &words_, &disjuncts_, &orientations_;
  double least_disjunct_;
  double both_[kCodes][kCodes] = {};  // by open connectors and disjunct

  Sentence sentence_;
  int size_ = 0;
  double first_word_ = 0;
  std::vector<double> disjunct_;  // by position, open connectors and disjunct
  std::vector<double> word_;      // by region and position
  std::vector<double> inside_;    // by region
  std::vector<Remembered> remembered_;
};

}  // namespace govor
