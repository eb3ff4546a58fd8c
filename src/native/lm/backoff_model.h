#pragma once

#include <stdexcept>

#include "lm/language_model.h"
#include "lm/span.h"

namespace govor {

// Thrown where a model's arrays contradict each other. They are checked as they are used, not in advance,
// so that a memory-mapped file opens without being read.
struct DamagedModel : std::runtime_error {
  DamagedModel() : std::runtime_error("the language model is damaged: build or copy it again") {}
};

// N-grams as the nodes of a trie, sorted by order, history and word. Node 0 is the empty history and node
// 1 + w the unigram of word w. The nodes below the highest order come first, and may be histories.
struct NgramArrays {
  Span<int32_t> word;         // by node
  Span<float> log10;          // by node
  Span<int32_t> suffix;       // by node: its longest proper suffix that is a node
  Span<int32_t> first_child;  // by history, and one more
  Span<float> backoff_log10;  // by history
};

// A class bigram between the word bigrams and the unigrams; all empty in a model without classes.
// P(w | g) = P(w) * ratio(g, word_class[w]), where a pair that is not listed has g's back-off weight.
struct ClassArrays {
  Span<int32_t> history_class;  // by word
  Span<int32_t> word_class;     // by word
  Span<int32_t> first_pair;     // by history class, and one more
  Span<int32_t> pair_class;     // by pair, rising within a history class
  Span<float> pair_log10;       // by pair: the ratio
  Span<float> backoff_log10;    // by history class
};

// A back-off n-gram model over borrowed arrays. A state is a history node or, numbered after all the
// nodes, a history class.
class BackoffModel final : public LanguageModel {
 public:
  struct Score {
    float log10;
    State next;
    int32_t history;  // the node of the longest history that lists the word
  };

  BackoffModel(const NgramArrays& ngrams, const ClassArrays& classes, int num_words, Word begin, Word end);

  // These skip every history that lists no word, and charge its back-off weight at once.
  int num_words() const override { return num_words_; }
  Word end_word() const override { return end_; }
  State start() const override;
  Step step(State state, Word word) const override;
  Step backoff(State state) const override;
  void successors(State state, std::vector<Successor>& out) const override;

  // These skip nothing, so each word gets exactly its own probability.
  Score score(State state, Word word) const;
  State shorter(State state) const;
  // Scores running text. <s> opens a sentence, and a negative word empties the history; both get a score of
  // 0.
  void score_text(Span<Word> words, float* log10, int32_t* history) const;

  // The node that extends a history by a word; -1 if there is none, or if either of them is negative.
  int32_t find(State history, Word word) const;
  // Fills in the array that `suffix` views.
  void link_suffixes(int32_t* suffix) const;

 private:
  bool is_class(State state) const { return state >= num_nodes_; }
  void check(State state) const;
  int32_t child(State state, Word word) const;
  int32_t pair(State state, Word word) const;
  int32_t suffix(int32_t node) const;
  State history_after(int32_t node) const;
  float backoff_log10(State state) const;
  Step skip_empty(float log10, State state) const;

  NgramArrays ngrams_;
  ClassArrays classes_;
  int32_t num_words_, num_nodes_, num_histories_, num_classes_;
  Word begin_, end_;
  std::vector<std::vector<Word>> members_;  // by word class
};

// The index of `value` in the rising run sorted[begin, end), or -1.
inline int32_t find_sorted(const int32_t* sorted, int32_t begin, int32_t end, int32_t value) {
  if (begin == end) return -1;
  for (int32_t size = end - begin; size > 1;) {  // branch-free: the comparisons cannot be predicted
    const int32_t half = size / 2;
    begin += sorted[begin + half] <= value ? half : 0;
    size -= half;
  }
  return sorted[begin] == value ? begin : -1;
}

}  // namespace govor
