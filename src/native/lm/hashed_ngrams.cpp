#include "lm/hashed_ngrams.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

namespace govor {
namespace {

constexpr double kRounding = 2e-5;           // of a sum of probabilities that were written with six digits
constexpr double kLeastVisibleShare = 5e-4;  // well above that
constexpr size_t kKeysAFilterWord = 4;
constexpr size_t kLongestRun = 1 << 16;  // of full buckets; KenLM would crawl long before that

double from_log10(float log10) { return std::exp(2.302585092994046 * log10); }

uint64_t filter_bits(uint64_t key) {
  constexpr uint64_t one = 1;
  return one << (key >> 24 & 63) | one << (key >> 18 & 63) | one << (key >> 12 & 63);
}

}  // namespace

HashedNgrams::HashedNgrams(Span<uint8_t> table, size_t stride, const ShorterNgrams& shorter)
    : table_(table), stride_(stride), num_buckets_(stride ? table.size / stride : 0), shorter_(shorter) {
  const size_t histories = shorter.history_hash.size, suffixes = shorter.suffix_hash.size;
  bool sound = stride >= sizeof(uint64_t) + sizeof(float) && num_buckets_ > 0 &&
               shorter.backoff_log10.size == histories && shorter.first.size == histories &&
               shorter.last.size == histories && shorter.suffix_log10.size == suffixes;
  for (size_t i = 0; sound && i < histories; ++i) {
    sound = 0 <= shorter.first[i] && shorter.first[i] <= shorter.last[i] &&
            static_cast<size_t>(shorter.last[i]) <= suffixes;
    progress_.push_back({0, 0, 1 - from_log10(shorter.backoff_log10[i])});
  }
  if (!sound) throw std::invalid_argument("these arrays do not fit each other");
  history.assign(num_buckets_, -1);
  suffix.assign(num_buckets_, -1);
  for (size_t bucket = 0; bucket < num_buckets_; ++bucket) num_unnamed_ += key_at(bucket) != 0;
  shrink_filter();
}

uint64_t HashedNgrams::key_at(size_t bucket) const {
  uint64_t key;
  std::memcpy(&key, table_.data + bucket * stride_, sizeof key);
  return key;
}

void HashedNgrams::shrink_filter() {
  int bits = 9;
  while ((kKeysAFilterWord << bits) < num_unnamed_) ++bits;
  filter_shift_ = 64 - bits;
  filter_.assign(size_t{1} << bits, 0);
  for (size_t bucket = 0; bucket < num_buckets_; ++bucket)
    if (const uint64_t key = history[bucket] < 0 ? key_at(bucket) : 0)
      filter_[key >> filter_shift_] |= filter_bits(key);
}

// A successor that was seen once has about as much probability as each successor gave to the back-off weight.
// After a very common history that is less than the rounding, so its sum proves nothing.
bool HashedNgrams::is_complete(size_t i) const {
  const Progress& progress = progress_[i];
  return progress.found > 0 && std::fabs(progress.missing) < kRounding &&
         from_log10(shorter_.backoff_log10[i]) > kLeastVisibleShare * progress.found;
}

bool HashedNgrams::name(uint64_t key, size_t i, int32_t candidate) {
  size_t bucket = key % num_buckets_;
  for (size_t run = std::min(kLongestRun, num_buckets_); key_at(bucket) != key; --run) {
    if (key_at(bucket) == 0 || run == 0) return false;
    if (++bucket == num_buckets_) bucket = 0;
  }
  if (key == 0 || history[bucket] >= 0) return false;
  history[bucket] = static_cast<int32_t>(i);
  suffix[bucket] = candidate;
  --num_unnamed_;
  float log10;  // its sign is a flag
  std::memcpy(&log10, table_.data + bucket * stride_ + sizeof key, sizeof log10);
  ++progress_[i].found;
  progress_[i].missing -= from_log10(-std::fabs(log10)) -
                          from_log10(shorter_.backoff_log10[i] + shorter_.suffix_log10[candidate]);
  return true;
}

void HashedNgrams::search(size_t begin, size_t end, int64_t reach, bool trust_sums) {
  if (reach < 0) throw std::invalid_argument("a negative reach");
  const uint64_t *filter = filter_.data(), *suffix_hash = shorter_.suffix_hash.data;
  const int shift = filter_shift_;
  for (size_t i = begin; i < std::min(end, progress_.size()) && num_unnamed_; ++i) {
    const int32_t first = shorter_.first[i];
    const auto stop = static_cast<int32_t>(first + std::min<int64_t>(reach, shorter_.last[i] - first));
    int32_t next = first + progress_[i].tried;
    if (next >= stop || (trust_sums && is_complete(i))) continue;
    for (const uint64_t history_hash = shorter_.history_hash[i]; next < stop;) {
      const uint64_t key = history_hash ^ suffix_hash[next++], bits = filter_bits(key);
      if ((filter[key >> shift] & bits) == bits && name(key, i, next - 1) && trust_sums && is_complete(i))
        break;
    }
    progress_[i].tried = next - first;
  }
}

}  // namespace govor
