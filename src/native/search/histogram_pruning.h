#pragma once

#include <algorithm>
#include <array>

namespace govor {

// When max_active narrows the beam, the next frame may overshoot it by this much.
constexpr float kBeamSlack = 0.5f;

// The beam, of at most `widest`, that leaves about `max_active` paths. `excess` is a path's cost over the
// best one's.
template <int kBins, class Paths, class Excess>
float histogram_beam(const Paths& paths, int max_active, float widest, Excess excess) {
  const float bin_width = widest / kBins, bins_per_cost = 1 / bin_width;
  std::array<int, kBins + 1> histogram{};
  for (const auto& path : paths) {
    ++histogram[static_cast<int>(std::min<float>(kBins, excess(path) * bins_per_cost))];
  }
  int bin = 0;
  for (int count = histogram[0]; bin + 1 < kBins && count < max_active;) count += histogram[++bin];
  return static_cast<float>(bin + 1) * bin_width;
}

}  // namespace govor
