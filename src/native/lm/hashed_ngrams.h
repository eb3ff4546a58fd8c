#pragma once

#include <cstdint>
#include <vector>

#include "lm/span.h"

namespace govor {

// The n-grams one word shorter than those sought, each in both of its roles: see lm/kenlm/probing.py.
// An n-gram's key is the `history_hash` of its first n - 1 words XOR the `suffix_hash` of its last n - 1.
struct ShorterNgrams {
  Span<uint64_t> history_hash;  // by history
  Span<float> backoff_log10;    // by history
  Span<int32_t> first, last;    // by history: the run of suffixes that overlap it, likeliest first
  Span<uint64_t> suffix_hash;   // by suffix
  Span<float> suffix_log10;     // by suffix
};

// Finds which n-gram each entry of one of KenLM's hash tables stands for, by trying candidates.
class HashedNgrams {
 public:
  // `table` is buckets of `stride` bytes, each opening with a key (0 if it is empty) and a log10 probability.
  HashedNgrams(Span<uint8_t> table, size_t stride, const ShorterNgrams& shorter);

  // Tries the histories in [begin, end) with those of their first `reach` suffixes that are yet untried.
  // With `trust_sums`, a history is left as soon as its probabilities add up to 1.
  void search(size_t begin, size_t end, int64_t reach, bool trust_sums);
  // Forgets the entries that are named, which makes the search quicker.
  void shrink_filter();
  size_t num_unnamed() const { return num_unnamed_; }

  std::vector<int32_t> history, suffix;  // by bucket; -1 for an entry that is not named yet

 private:
  struct Progress {
    int32_t tried, found;
    double missing;  // the probability that the successors found so far leave unexplained
  };

  uint64_t key_at(size_t bucket) const;
  bool is_complete(size_t history) const;
  bool name(uint64_t key, size_t history, int32_t suffix);

  Span<uint8_t> table_;
  size_t stride_, num_buckets_, num_unnamed_ = 0;
  ShorterNgrams shorter_;
  std::vector<Progress> progress_;
  std::vector<uint64_t> filter_;  // a Bloom filter of the unnamed keys, each within one word
  int filter_shift_ = 0;
};

}  // namespace govor
