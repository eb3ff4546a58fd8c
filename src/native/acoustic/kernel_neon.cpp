#include "acoustic/kernel.h"

#ifdef GOVOR_NEON_KERNEL
#include <arm_neon.h>

#include "acoustic/kernel_body.h"

namespace {

struct Neon {
  using Vector = float32x4_t;
  static constexpr int kGaussiansAtOnce = 2;  // their sums take 16 of the 32 registers

  static Vector all(float x) { return vdupq_n_f32(x); }
  static Vector load(const float* from) { return vld1q_f32(from); }
  static void store(float* to, Vector x) { vst1q_f32(to, x); }
  static void prefetch(const float* address) { __builtin_prefetch(address); }
  static Vector multiply_add(Vector a, Vector b, Vector c) { return vfmaq_f32(c, a, b); }
  static Vector subtract_square(Vector sum, Vector x) { return vfmsq_f32(sum, x, x); }
  static Vector max(Vector a, Vector b) { return vmaxnmq_f32(a, b); }  // passes over a NaN, as the others do
  static Vector round(Vector x) { return vrndnq_f32(x); }
  static Vector exponent(Vector x) {
    return vcvtq_f32_u32(vshrq_n_u32(vreinterpretq_u32_f32(x), 23)) - all(127);
  }
  static Vector times_power(Vector x, Vector whole) {
    return x * vreinterpretq_f32_s32(vshlq_n_s32(vcvtq_s32_f32(whole + all(127)), 23));
  }
};

}  // namespace

govor::Kernels govor::neon_kernels() { return KernelBody<Neon>::kKernels; }
#endif
