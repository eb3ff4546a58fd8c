#pragma once

#include <cstdint>
#include <vector>

namespace govor {

// A language model as the search sees it: state, word -> cost, next state. Costs are negated natural
// logs; infinity forbids. Read-only: threads may share it.
//
// The search looks ahead and merges paths through the back-off structure, so this must hold exactly: for
// a word that successors(state) does not list, step(state, word) is step(backoff(state).next, word) with
// backoff(state).cost added, and has the same next state. With no back-off, such a word is forbidden.
class LanguageModel {
 public:
  using State = int32_t;
  using Word = int32_t;
  static constexpr State kNoState = -1;

  struct Step {
    float cost;
    State next;
  };
  struct Successor {
    Word word;
    float cost;  // guides pruning only, so it may be approximate
  };

  virtual ~LanguageModel() = default;
  virtual int num_words() const = 0;
  virtual Word end_word() const = 0;  // </s>
  virtual State start() const = 0;
  virtual Step step(State state, Word word) const = 0;
  virtual Step backoff(State state) const = 0;  // next is kNoState where there is none
  virtual void successors(State state, std::vector<Successor>& out) const = 0;  // appends, each word once
};

}  // namespace govor
