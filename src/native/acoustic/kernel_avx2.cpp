#include "acoustic/kernel.h"

#ifdef GOVOR_X86_KERNELS
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif

#include "acoustic/kernel_body.h"

namespace {

struct Avx2 {
  using Vector = __m256;
  static constexpr int kGaussiansAtOnce = 2;

  static Vector all(float x) { return _mm256_set1_ps(x); }
  static Vector load(const float* from) { return _mm256_load_ps(from); }
  static void store(float* to, Vector x) { _mm256_storeu_ps(to, x); }
  static void prefetch(const float* address) { __builtin_prefetch(address); }
  static Vector multiply_add(Vector a, Vector b, Vector c) { return _mm256_fmadd_ps(a, b, c); }
  static Vector subtract_square(Vector sum, Vector x) { return _mm256_fnmadd_ps(x, x, sum); }
  static Vector max(Vector a, Vector b) { return _mm256_max_ps(a, b); }
  static Vector round(Vector x) { return _mm256_round_ps(x, _MM_FROUND_TO_NEAREST_INT); }
  static Vector exponent(Vector x) {
    return _mm256_cvtepi32_ps(_mm256_srli_epi32(_mm256_castps_si256(x), 23)) - all(127);
  }
  static Vector times_power(Vector x, Vector whole) {
    return x * _mm256_castsi256_ps(_mm256_slli_epi32(_mm256_cvtps_epi32(whole + all(127)), 23));
  }
};

}  // namespace

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

govor::Kernels govor::avx2_kernels() { return KernelBody<Avx2>::kKernels; }
#endif
