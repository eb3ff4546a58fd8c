#pragma once

#include <algorithm>
#include <array>

namespace govor {

// As many floats as the baseline vectors of x86-64 and ARM hold. Compilers do not vectorise a running
// minimum by themselves.
constexpr int kLanes = 4;

#ifdef __GNUC__
using Lanes = float __attribute__((vector_size(kLanes * sizeof(float))));

inline Lanes lesser(Lanes a, Lanes b) { return a < b ? a : b; }
#else
struct Lanes : std::array<float, kLanes> {};

inline Lanes lesser(Lanes a, const Lanes& b) {
  for (int lane = 0; lane < kLanes; ++lane) a[lane] = std::min(a[lane], b[lane]);
  return a;
}

inline Lanes operator+(Lanes a, const Lanes& b) {
  for (int lane = 0; lane < kLanes; ++lane) a[lane] += b[lane];
  return a;
}
#endif

inline Lanes strided(const float* first, size_t stride) {
  return Lanes{first[0], first[stride], first[2 * stride], first[3 * stride]};
}

}  // namespace govor
