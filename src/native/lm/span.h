#pragma once

#include <cstddef>

namespace govor {

// A read-only view of an array that someone else owns, such as numpy or a memory map.
template <class T>
struct Span {
  const T* data = nullptr;
  size_t size = 0;

  const T& operator[](size_t i) const { return data[i]; }
  const T* begin() const { return data; }
  const T* end() const { return data + size; }
};

}  // namespace govor
