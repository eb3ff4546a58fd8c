#pragma once

#include <limits>
#include <stdexcept>

#include "acoustic/topology.h"

namespace govor {

// CTC as HMMs: a unit may last several frames, and blanks may follow it, as they must before the same unit.
//
// The units are the network's outputs and one more, the gap: the blank, the word delimiter or punctuation.
// Phone 1 is the pause, which holds the delimiter. Output u is phone 2 + 2u within a word and 3 + 2u at its
// end.
class CtcTopology final : public Topology {
 public:
  // `delimiter` is -1 if there is none.
  CtcTopology(int outputs, int blank, int delimiter)
      : outputs_(outputs), blank_(blank), delimiter_(delimiter) {
    if (outputs > 1 << 20 || blank < 0 || blank >= outputs || delimiter >= outputs) {
      throw std::invalid_argument("the blank and the delimiter must be among the outputs");
    }
  }

  int num_phones() const override { return kPause + 2 * outputs_; }
  int num_units() const override { return outputs_ + 1; }
  int left_class(int left, int phone) const override { return left || phone != kPause ? kPause : 0; }
  int right_class(int phone, int right) const override {
    return !right || repeats(phone, right) ? right : kPause;
  }
  int blank() const override { return blank_; }

  Hmm hmm(int left, int phone, int right) const override {
    if (phone < 1 || phone > num_phones()) throw std::invalid_argument("no such phone");
    const bool delimited = delimiter_ >= 0;
    const int gap = outputs_;
    if (phone == kPause) {
      if (delimited && left && right) return {{{delimiter_, 0, 0}, {gap, 0, 0}}, {{0, 1, 0}}};
      return {{{gap, 0, 0}}, {}};
    }
    // After a word, blanks belong to the pause, unless that has to begin with the delimiter.
    const bool blanks_end_word = delimited && right;
    const Hmm::State own{output(phone), 0, repeats(phone, right) ? kNever : 0};
    if (phone % 2 == 1 && !blanks_end_word) return {{own}, {}};
    return {{own, {blank_, 0, 0}}, {{0, 1, 0}}};
  }

 private:
  static constexpr int kPause = 1;
  static constexpr float kNever = std::numeric_limits<float>::infinity();
  static int output(int phone) { return (phone - 2) / 2; }
  static bool repeats(int phone, int right) { return right > kPause && output(right) == output(phone); }

  const int outputs_, blank_, delimiter_;
};

}  // namespace govor
