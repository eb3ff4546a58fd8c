#pragma once

#include <cstdint>
#include <vector>

#include "search/lookahead_tables.h"

namespace govor {

// The latest results of a function of an LM state and a number. A path asks the same questions frame after
// frame, and this is small enough to stay in the processor's cache, which the LM is not.
template <class Value>
class MemoTable {
 public:
  // Valid until the next call.
  template <class Compute>
  Value& get(const LookaheadTables::Table* context, int number, Compute compute) {
    const uint64_t key = static_cast<uint64_t>(context->state) << 32 | static_cast<uint32_t>(number);
    Cell& cell = cells_[key * 0x9E3779B97F4A7C15ull >> (64 - kBits)];
    if (cell.key != key) cell = {key, compute()};
    return cell.value;
  }

  void clear() { cells_.assign(cells_.size(), Cell{}); }

 private:
  static constexpr int kBits = 11;
  struct Cell {
    uint64_t key = ~uint64_t{0};
    Value value{};
  };
  std::vector<Cell> cells_ = std::vector<Cell>(size_t{1} << kBits);
};

}  // namespace govor
