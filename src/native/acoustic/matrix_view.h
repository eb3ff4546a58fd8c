#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace govor {

// A row-major matrix that someone else owns.
template <class Value>
struct MatrixView {
  Value* data;
  std::size_t rows, columns;

  Value* operator[](std::size_t row) const { return data + row * columns; }
  bool finite() const {
    return std::all_of(data, data + rows * columns, [](Value x) { return std::isfinite(x); });
  }
};

}  // namespace govor
