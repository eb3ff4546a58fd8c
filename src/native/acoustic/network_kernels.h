// The Kernels for networks and i-vectors. Like kernel_body.h, it must include nothing that holds code.
#pragma once

#include "acoustic/kernel.h"

namespace govor {

template <class L>
class NetworkKernels {
  using Vector = typename L::Vector;
  static constexpr int kLanes = sizeof(Vector) / sizeof(float);
  static constexpr int kBlock = DenseBlock::kOutputs, kVectors = kBlock / kLanes;
  // A tile's sums stay in registers: 24 of the 32 that AVX-512 and NEON have, and 12 of AVX2's 16.
  static constexpr int kTileRows = 6, kTileBlocks = kVectors == 1 ? 4 : 1;

  // Takes N blocks of outputs at a time, whose weights stay in the cache for all rows, and then fewer.
  template <int N>
  static void dense_from(const DenseTask& task, int output) {
    for (; output + (N - 1) * kBlock < task.outputs; output += N * kBlock) {
      int row = 0;
      for (; task.count - row > kTileRows / 2; row += kTileRows) tile<kTileRows, N>(task, row, output);
      if (row < task.count) tile<kTileRows / 2, N>(task, row, output);
    }
    if constexpr (N > 1) dense_from<N - 1>(task, output);
  }

  template <int kRows, int N>
  static void tile(const DenseTask& task, int row, int output) {
    constexpr int kWidth = N * kVectors;
    const long stride = task.inputs;
    const int rows = task.count - row < kRows ? task.count - row : kRows;
    const DenseBlock* weights = task.weights + output / kBlock * stride;
    Vector sums[kRows][kWidth];
    for (int r = 0; r < kRows; ++r) {
      for (int v = 0; v < kWidth; ++v) sums[r][v] = L::all(0);
    }
    for (int part = 0; part < task.parts; ++part) {
      const float* values[kRows];
      for (int r = 0; r < kRows; ++r)
        values[r] = task.rows[long{part} * task.count + row + (r < rows ? r : 0)];
      for (long i = 0, width = task.widths[part]; i < width; ++i, ++weights) {
        Vector column[kWidth];
        for (int v = 0; v < kWidth; ++v) {
          column[v] = L::load(weights[v / kVectors * stride].output + v % kVectors * kLanes);
        }
        for (int r = 0; r < kRows; ++r) {
          const Vector value = L::all(values[r][i]);
          for (int v = 0; v < kWidth; ++v) sums[r][v] = L::multiply_add(column[v], value, sums[r][v]);
        }
      }
    }
    alignas(64) float stored[kRows][N * kBlock];
    for (int r = 0; r < kRows; ++r) {
      for (int v = 0; v < kWidth; ++v) L::store(stored[r] + v * kLanes, sums[r][v]);
    }
    for (int r = 0; r < rows; ++r) {
      if (task.outputs - output >= N * kBlock) {
        finish(task, row + r, output, N * kBlock, stored[r]);
      } else {
        finish(task, row + r, output, task.outputs - output, stored[r]);
      }
    }
  }

  static void finish(const DenseTask& task, long row, int first, int count, const float* __restrict sums) {
    float* __restrict out = task.out + row * task.outputs + first;
    const float *bias = task.bias + first, *scale = task.scale + first, *offset = task.offset + first;
    const float floor = task.floor, bypass_scale = task.bypass_scale;
    const float* bypass = bypass_scale != 0 ? task.rows[long{task.parts} * task.count + row] + first : offset;
    for (int i = 0; i < count; ++i) {
      const float sum = sums[i] + bias[i];  // a NaN goes through
      out[i] = (sum < floor ? floor : sum) * scale[i] + offset[i] + bypass_scale * bypass[i];
    }
  }

#ifdef __GNUC__
  static constexpr int kRun = kLanes > 1 ? kLanes / 2 : 2;
  typedef double Run __attribute__((vector_size(kRun * sizeof(double)), aligned(8), may_alias));
#else
  static constexpr int kRun = 1;
  using Run = double;
#endif

  // Sums N runs of columns from `first` on, in registers. The last run may overlap the one before.
  template <int N>
  static void combine_from(const double* weights, const double* const* rows, long count, long columns,
                           long first, double* out) {
    for (; first + (N - 1) * kRun < columns; first += N * kRun) {
      const long last = first + N * kRun <= columns ? first + (N - 1) * kRun : columns - kRun;
      const auto start = [&](int run) { return run + 1 < N ? first + run * kRun : last; };
      Run sums[N] = {};
      for (long row = 0; row < count; ++row) {
        for (int run = 0; run < N; ++run) {
          sums[run] += weights[row] * *reinterpret_cast<const Run*>(rows[row] + start(run));
        }
      }
      for (int run = 0; run < N; ++run) *reinterpret_cast<Run*>(out + start(run)) = sums[run];
    }
    if constexpr (N > 1) combine_from<N - 1>(weights, rows, count, columns, first, out);
  }

 public:
  static void dense(const DenseTask& task) { dense_from<kTileBlocks>(task, 0); }

  static void combine_rows(const double* weights, const double* const* rows, long count, long columns,
                           double* out) {
    if (columns >= kRun) return combine_from<8>(weights, rows, count, columns, 0, out);
    for (long i = 0; i < columns; ++i) {
      out[i] = 0;
      for (long row = 0; row < count; ++row) out[i] += weights[row] * rows[row][i];
    }
  }
};

}  // namespace govor
