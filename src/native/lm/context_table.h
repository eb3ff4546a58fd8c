#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "lm/span.h"

namespace govor {

// All that a model knows when it makes a choice. Each of its tables looks at some of these.
using Features = std::array<int32_t, 8>;

// Choices that were made, each with a weight: rows of a table's fields and then the outcome.
class EventList {
 public:
  // Lighter events pool their weight, and the one that fills a quantum takes it all. That bounds the
  // list's length and keeps its total.
  explicit EventList(double quantum) : quantum_(quantum) {}
  void add(Span<int32_t> fields, const Features& features, int32_t outcome, double weight);

  std::vector<int32_t> rows;
  std::vector<double> weights;

 private:
  double quantum_, pooled_ = 0;
};

struct TableArrays {
  Span<int32_t> fields, first_child, value, first_event, outcome;
  Span<float> share, backoff;
};

// A smoothed conditional distribution, as a trie over the fields of its context: see grammar/tables.py.
//   P(outcome | node) = share(node, outcome) + backoff(node) * P(outcome | parent)
// The root's parent is uniform. Read-only: threads may share it.
class ContextTable {
 public:
  // The nodes from the root down to the longest context that the table has.
  struct Context {
    std::array<int32_t, Features().size() + 1> nodes;
    int size;
  };

  // Throws std::invalid_argument if the arrays do not make a table.
  ContextTable(const TableArrays& arrays, int32_t num_outcomes);

  int32_t num_outcomes() const { return num_outcomes_; }
  Context find(const Features& features) const;
  double probability(const Context& context, int32_t outcome) const;
  // One step of the recursion, given the probability at the node's parent.
  double refine(int32_t node, int32_t outcome, double at_parent) const;
  // Fills `out` with the probability of every outcome.
  void distribution(const Features& features, double* out) const;

  void record(const Features& features, int32_t outcome, double weight, EventList& events) const {
    events.add(arrays_.fields, features, outcome, weight);
  }

 private:
  TableArrays arrays_;
  int32_t num_outcomes_;
};

// The ids of <s> and </s>. Nothing predicts <s>, so a word's outcome is its id less one.
constexpr int32_t kBeginWord = 0, kEndWord = 1;
inline int32_t outcome_of(int32_t word) { return word - 1; }
// Throws std::invalid_argument unless the table can predict every one of these.
void check_words(const ContextTable& table, const std::vector<int32_t>& words);

}  // namespace govor
