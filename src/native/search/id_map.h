#pragma once

#include <cstddef>
#include <cstdint>

#include "search/memory.h"

namespace govor {

// A flat hash map from a pair of non-negative numbers to an id. It is on the decoder's hot path, where
// std::unordered_map's allocation for each key would cost more than the lookup.
class IdMap {
 public:
  // Returns the pair's id, which becomes `fresh` if the pair is new.
  int intern(int first, int second, int fresh) {
    if (2 * (size_ + 1) > cells_.size()) grow();
    Cell& cell = find(first, second);
    if (cell.first < 0) {
      cell = {first, second, fresh};
      ++size_;
    }
    return cell.id;
  }

  void prefetch_cell(int first, int second) const {
    if (!cells_.empty()) prefetch(&cells_[home(first, second)]);
  }

  void clear() {
    cells_.assign(cells_.size(), Cell{});
    size_ = 0;
  }

 private:
  struct Cell {
    int first = -1, second = 0, id = 0;
  };

  size_t home(int first, int second) const {
    const uint64_t key = static_cast<uint64_t>(first) << 32 | static_cast<uint32_t>(second);
    return (key * 0x9E3779B97F4A7C15ull) >> shift_;
  }

  Cell& find(int first, int second) {
    const size_t mask = cells_.size() - 1;
    size_t at = home(first, second);
    while (cells_[at].first >= 0 && (cells_[at].first != first || cells_[at].second != second)) {
      at = (at + 1) & mask;
    }
    return cells_[at];
  }

  void grow() {
    shift_ = cells_.empty() ? 56 : shift_ - 1;
    BigVector<Cell> old(size_t{1} << (64 - shift_));
    old.swap(cells_);
    for (const Cell& cell : old) {
      if (cell.first >= 0) find(cell.first, cell.second) = cell;
    }
  }

  BigVector<Cell> cells_;
  size_t size_ = 0;
  int shift_ = 0;
};

}  // namespace govor
