#include "acoustic/kernel.h"

#ifdef GOVOR_X86_KERNELS
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx512f")
#endif

#include "acoustic/kernel_body.h"

namespace {

struct Avx512 {
  using Vector = __m512;
  static constexpr int kGaussiansAtOnce = 4;

  static Vector all(float x) { return _mm512_set1_ps(x); }
  static Vector load(const float* from) { return _mm512_load_ps(from); }
  static void store(float* to, Vector x) { _mm512_storeu_ps(to, x); }
  static void prefetch(const float* address) { __builtin_prefetch(address); }
  static Vector multiply_add(Vector a, Vector b, Vector c) { return _mm512_fmadd_ps(a, b, c); }
  static Vector subtract_square(Vector sum, Vector x) { return _mm512_fnmadd_ps(x, x, sum); }

  // The masked forms, because GCC 12 warns about the undefined vector inside the plain ones.
  static constexpr __mmask16 kAll = 0xffff;
  static Vector max(Vector a, Vector b) { return _mm512_maskz_max_ps(kAll, a, b); }
  static Vector round(Vector x) { return _mm512_maskz_roundscale_ps(kAll, x, _MM_FROUND_TO_NEAREST_INT); }
  static Vector exponent(Vector x) { return _mm512_maskz_getexp_ps(kAll, x); }
  static Vector times_power(Vector x, Vector whole) { return _mm512_maskz_scalef_ps(kAll, x, whole); }
};

}  // namespace

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

govor::Kernels govor::avx512_kernels() { return KernelBody<Avx512>::kKernels; }
#endif
