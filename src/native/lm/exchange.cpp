#include "lm/exchange.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace govor {
namespace {

constexpr int32_t kTabulated = 1 << 18;
constexpr double kLeastGain = 1e-6;  // above rounding error, so that ties cannot move a word for ever

}  // namespace

Exchange::Exchange(Span<int32_t> left, Span<int32_t> right, Span<int32_t> count, Span<int32_t> classes,
                   int num_free, bool two_sided)
    : num_free_(num_free),
      two_sided_(two_sided),
      classes_(classes.begin(), classes.end()),
      after_(classes.size),
      before_(classes.size),
      repeats_(classes.size),
      leads_(classes.size),
      follows_(classes.size),
      small_f_(kTabulated) {
  if (num_free < 1 || left.size != count.size || right.size != count.size)
    throw std::invalid_argument("no classes, or columns that differ in length");
  num_classes_ = num_free_;
  for (const int32_t own : classes) {
    if (own < 0) throw std::invalid_argument("a negative class");
    num_classes_ = std::max(num_classes_, static_cast<size_t>(own) + 1);
  }
  int64_t total = 0;
  for (size_t i = 0; i < count.size; ++i) {
    const size_t v = left[i], w = right[i];
    total += count[i];
    if (v >= classes.size || w >= classes.size || count[i] <= 0 ||
        total > std::numeric_limits<int32_t>::max())
      throw std::invalid_argument("a word or a count is out of range");
    leads_[v] += count[i];
    follows_[w] += count[i];
    if (two_sided && v == w) {
      repeats_[v] += count[i];
      continue;
    }
    after_[v].push_back({right[i], count[i]});
    if (two_sided) before_[w].push_back({left[i], count[i]});
  }
  for (int32_t n = 1; n < kTabulated; ++n) small_f_[n] = n * std::log(n);

  by_right_.resize((two_sided ? num_classes_ : classes.size) * num_classes_);
  by_left_.resize(two_sided ? by_right_.size() : 0);
  class_leads_.resize(num_classes_);
  class_follows_.resize(num_classes_);
  sums_.resize(num_classes_);
  for (size_t i = 0; i < count.size; ++i) {
    const size_t g = classes[left[i]], h = two_sided ? classes[right[i]] : right[i];
    by_right_[h * num_classes_ + g] += count[i];
    class_leads_[g] += count[i];
    if (!two_sided) continue;
    by_left_[g * num_classes_ + h] += count[i];
    class_follows_[h] += count[i];
  }
}

double Exchange::f(int32_t n) const { return n < kTabulated ? small_f_[n] : n * std::log(n); }

double Exchange::objective() const {
  double sum = 0;
  for (const int32_t n : by_right_) sum += f(n);
  for (size_t g = 0; g < num_classes_; ++g) sum -= f(class_leads_[g]) + f(class_follows_[g]);
  return sum;
}

void Exchange::by_class(const Neighbours& words, Neighbours& out) {
  out.clear();
  for (const Neighbour& word : words) {
    const int32_t own = classes_[word.id];
    if (sums_[own] == 0) out.push_back({own, 0});
    sums_[own] += word.count;
  }
  for (Neighbour& row : out) std::swap(row.count, sums_[row.id]);
}

// Adds the word's counts to its class, or with a sign of -1 takes them out.
void Exchange::shift(int32_t word, int sign) {
  const size_t own = classes_[word];
  const auto add = [&](size_t g, size_t h, int32_t count) {
    by_right_[h * num_classes_ + g] += sign * count;
    if (two_sided_) by_left_[g * num_classes_ + h] += sign * count;
  };
  for (const Neighbour& row : right_rows_) add(own, row.id, row.count);
  class_leads_[own] += sign * leads_[word];
  if (!two_sided_) return;
  for (const Neighbour& row : left_rows_) add(row.id, own, row.count);
  add(own, own, repeats_[word]);
  class_follows_[own] += sign * follows_[word];
}

void Exchange::add_gains(const std::vector<int32_t>& table, const Neighbours& rows) {
  for (const Neighbour row : rows) {
    const int32_t* counts = &table[row.id * num_classes_];
    for (size_t g = 0; g < num_free_; ++g) gains_[g] += f(counts[g] + row.count) - f(counts[g]);
  }
}

int32_t Exchange::best_class(int32_t word) {
  gains_.assign(num_free_, 0);
  add_gains(by_right_, right_rows_);
  for (size_t g = 0; g < num_free_; ++g) gains_[g] -= f(class_leads_[g] + leads_[word]) - f(class_leads_[g]);
  if (two_sided_) {
    add_gains(by_left_, left_rows_);
    // C(g, g) grows from both sides at once, and so far each side has been scored as if it were alone.
    std::vector<int32_t> to(num_classes_), from(num_classes_);
    for (const Neighbour& row : right_rows_) to[row.id] = row.count;
    for (const Neighbour& row : left_rows_) from[row.id] = row.count;
    for (size_t g = 0; g < num_free_; ++g) {
      const int32_t n = by_left_[g * num_classes_ + g];
      gains_[g] += f(n + to[g] + from[g] + repeats_[word]) - f(n + to[g]) - f(n + from[g]) + f(n);
      gains_[g] -= f(class_follows_[g] + follows_[word]) - f(class_follows_[g]);
    }
  }
  const auto best = std::max_element(gains_.begin(), gains_.end());
  return *best > gains_[classes_[word]] + kLeastGain ? static_cast<int32_t>(best - gains_.begin())
                                                     : classes_[word];
}

int Exchange::sweep() {
  int moved = 0;
  for (int32_t word = 0; word < static_cast<int32_t>(classes_.size()); ++word) {
    const int32_t old = classes_[word];
    if (static_cast<size_t>(old) >= num_free_) continue;
    if (two_sided_) {
      by_class(after_[word], right_rows_);
      by_class(before_[word], left_rows_);
    } else {
      right_rows_ = after_[word];
    }
    shift(word, -1);
    classes_[word] = best_class(word);
    shift(word, +1);
    moved += classes_[word] != old;
  }
  return moved;
}

}  // namespace govor
