// The Kernels, written once over a type L of vector operations. Each kernel_*.cpp includes it after
// switching on its instruction set, so it must itself include nothing that holds code.
#pragma once

#include "acoustic/kernel.h"
#include "acoustic/network_kernels.h"

namespace govor {

template <class L>
class KernelBody {
  using Vector = typename L::Vector;
  static constexpr int kLanes = sizeof(Vector) / sizeof(float);
  static constexpr int kVectors = FrameScores::kBlockFrames / kLanes;
  static constexpr float kLowest = -1e30f;  // keeps a maximum finite when all its terms are minus infinity
  static constexpr float kLog2E = 1.44269504f;

  static void score_mixture(const float* gaussians, int count, int dim, const BlockRow* features,
                            BlockRow* shares, float* out) {
    log_densities<L::kGaussiansAtOnce>(gaussians, count, dim, features, shares);
    Vector best[kVectors], sum[kVectors];
    for (int v = 0; v < kVectors; ++v) best[v] = L::all(kLowest), sum[v] = L::all(0);
    for (int g = 0; g < count; ++g) {
      for (int v = 0; v < kVectors; ++v) best[v] = L::max(best[v], load(shares[g], v));
    }
    for (int g = 0; g < count; ++g) {
      for (int v = 0; v < kVectors; ++v) {
        Vector share = exp2(L::max(load(shares[g], v) - best[v], L::all(-60)));
        L::store(shares[g].frame + v * kLanes, share);
        sum[v] += share;
      }
    }
    for (int v = 0; v < kVectors; ++v) L::store(out + v * kLanes, log_times_power(sum[v], best[v]));
  }

  static void exponentiate(BlockRow* rows, int count, float scale, float* out) {
    Vector best[kVectors];
    for (int v = 0; v < kVectors; ++v) best[v] = L::all(kLowest);
    for (int i = 0; i < count; ++i) {
      for (int v = 0; v < kVectors; ++v) best[v] = L::max(best[v], load(rows[i], v));
    }
    for (int i = 0; i < count; ++i) {
      for (int v = 0; v < kVectors; ++v) {
        const Vector power = (load(rows[i], v) - best[v]) * L::all(scale * kLog2E);
        L::store(rows[i].frame + v * kLanes, exp2(L::max(power, L::all(-60 * kLog2E))));
      }
    }
    for (int v = 0; v < kVectors; ++v) L::store(out + v * kLanes, best[v]);
  }

  static void log_of_sum(const BlockRow* rows, const int* picks, const float* weights, int count,
                         float* out) {
    Vector sum[kVectors];
    for (int v = 0; v < kVectors; ++v) sum[v] = L::all(0);
    for (int i = 0; i < count; ++i) {
      const Vector weight = L::all(weights[i]);
      for (int v = 0; v < kVectors; ++v) sum[v] = L::multiply_add(load(rows[picks[i]], v), weight, sum[v]);
    }
    for (int v = 0; v < kVectors; ++v) L::store(out + v * kLanes, log_times_power(sum[v], L::all(0)));
  }

  static void largest(const BlockRow* rows, const int* picks, const float* offsets, int count, float* out) {
    Vector best[kVectors];
    for (int v = 0; v < kVectors; ++v) best[v] = L::all(kLowest);
    for (int i = 0; i < count; ++i) {
      const Vector offset = L::all(offsets[i]);
      for (int v = 0; v < kVectors; ++v) best[v] = L::max(best[v], load(rows[picks[i]], v) + offset);
    }
    for (int v = 0; v < kVectors; ++v) L::store(out + v * kLanes, best[v]);
  }

  static Vector load(const BlockRow& row, int vector) { return L::load(row.frame + vector * kLanes); }

  // Takes N Gaussians at a time, their sums in registers, then the remainder in smaller groups.
  template <int N>
  static void log_densities(const float* gaussians, int count, int dim, const BlockRow* features,
                            BlockRow* out) {
    const long stride = 1 + 2L * dim;
    for (; count >= N; count -= N, gaussians += N * stride, out += N) {
      Vector sums[N][kVectors];
      for (int g = 0; g < N; ++g) {
        for (int v = 0; v < kVectors; ++v) sums[g][v] = L::all(gaussians[g * stride]);
      }
      for (long d = 0; d < dim; ++d) {
        L::prefetch(gaussians + N * stride + 2 * N * d);
        for (int g = 0; g < N; ++g) {
          const float* pair = gaussians + g * stride + 1 + 2 * d;
          const Vector scale = L::all(pair[0]), shift = L::all(pair[1]);
          for (int v = 0; v < kVectors; ++v) {
            Vector distance = L::multiply_add(load(features[d], v), scale, shift);
            sums[g][v] = L::subtract_square(sums[g][v], distance);
          }
        }
      }
      for (int g = 0; g < N; ++g) {
        for (int v = 0; v < kVectors; ++v) L::store(out[g].frame + v * kLanes, sums[g][v]);
      }
    }
    if constexpr (N > 1) log_densities<N - 1>(gaussians, count, dim, features, out);
  }

  // For x in [-120, 0]. The polynomial is a least-squares fit, within 2e-7 on [-0.5, 0.5].
  static Vector exp2(Vector x) {
    Vector whole = L::round(x), rest = x - whole, power = L::all(0.00132187f);
    power = L::multiply_add(power, rest, L::all(0.009671744f));
    power = L::multiply_add(power, rest, L::all(0.055508935f));
    power = L::multiply_add(power, rest, L::all(0.24022237f));
    power = L::multiply_add(power, rest, L::all(0.69314686f));
    return L::times_power(L::multiply_add(power, rest, L::all(1)), whole);
  }

  // ln(x * 2^power), by the series of artanh on x scaled into [0.71, 1.41].
  static Vector log_times_power(Vector x, Vector power) {
    Vector exponent = L::exponent(x * L::all(1.41421356f));
    Vector mantissa = L::times_power(x, -exponent);
    Vector z = (mantissa - L::all(1)) / (mantissa + L::all(1)), square = z * z;
    Vector series = L::multiply_add(square, L::all(2.0f / 7), L::all(2.0f / 5));
    series = L::multiply_add(series, square, L::all(2.0f / 3));
    series = L::multiply_add(series, square, L::all(2));
    return L::multiply_add(power + exponent, L::all(0.69314718f), series * z);
  }

 public:
  static constexpr Kernels kKernels{score_mixture,
                                    exponentiate,
                                    log_of_sum,
                                    largest,
                                    NetworkKernels<L>::dense,
                                    NetworkKernels<L>::combine_rows};
};

}  // namespace govor
