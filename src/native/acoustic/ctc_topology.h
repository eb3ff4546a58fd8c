#pragma once

#include <limits>
#include <stdexcept>

#include "acoustic/topology.h"

namespace govor {

// CTC as HMMs: a unit may last several frames, and blanks may follow it, as they must before the same unit.
//
// The units are the network's outputs and three more, each scored by the best of a set of outputs: the gap
// (blank or word delimiter), any unit that opens a word, and any that continues one.
//
// Phone 1 is the pause, which holds the delimiter. Phone 2 is a whole word of any units. Output u is phone
// 3 + 2u within a word and 4 + 2u at its end. Phone 2 cannot know which units it has, so its
// neighbours need no blank before a repeat.
class CtcTopology final : public Topology {
 public:
  // `delimiter` is -1 if there is none. Each frame of a unit in phone 2 costs `spelling_cost`, as does its
  // end.
  CtcTopology(int outputs, int blank, int delimiter, float spelling_cost)
      : outputs_(outputs), blank_(blank), delimiter_(delimiter), spelling_cost_(spelling_cost) {
    if (outputs > 1 << 20 || blank < 0 || blank >= outputs || delimiter >= outputs) {
      throw std::invalid_argument("the blank and the delimiter must be among the outputs");
    }
  }

  int num_phones() const override { return kAnyWord + 2 * outputs_; }
  int num_units() const override { return outputs_ + 3; }
  int left_class(int left, int phone) const override { return left || phone != kPause ? kPause : 0; }
  int right_class(int phone, int right) const override {
    return !right || repeats(phone, right) ? right : kPause;
  }
  int blank() const override { return blank_; }

  Hmm hmm(int left, int phone, int right) const override {
    if (phone < 1 || phone > num_phones()) throw std::invalid_argument("no such phone");
    const bool delimited = delimiter_ >= 0;
    const int gap = outputs_, opening = outputs_ + 1, continuing = outputs_ + 2;
    if (phone == kPause) {
      if (delimited && left && right) return {{{delimiter_, 0, 0}, {gap, 0, 0}}, {{0, 1, 0}}};
      return {{{gap, 0, 0}}, {}};
    }
    // After a word, blanks belong to the pause, unless that has to begin with the delimiter.
    const bool blanks_end_word = delimited && right;
    if (phone == kAnyWord) {
      const float cost = spelling_cost_;
      return {{{opening, cost, 2 * cost},
               {continuing, cost, 2 * cost},
               {blank_, 0, blanks_end_word ? 2 * cost : kNever}},
              {{0, 1, cost}, {0, 2, 0}, {1, 2, 0}, {2, 1, cost}}};
    }
    const Hmm::State own{output(phone), 0, repeats(phone, right) ? kNever : 0};
    if (phone % 2 == 0 && !blanks_end_word) return {{own}, {}};
    return {{own, {blank_, 0, 0}}, {{0, 1, 0}}};
  }

 private:
  static constexpr int kPause = 1, kAnyWord = 2;
  static constexpr float kNever = std::numeric_limits<float>::infinity();
  static int output(int phone) { return (phone - 3) / 2; }
  static bool repeats(int phone, int right) { return right > kAnyWord && output(right) == output(phone); }

  const int outputs_, blank_, delimiter_;
  const float spelling_cost_;
};

}  // namespace govor
