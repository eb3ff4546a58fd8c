#include <cstdint>
#include <cstring>

#include "acoustic/kernel_body.h"

namespace {

// One lane, with no library calls, so that the compiler vectorises the loops over a block by itself.
struct Portable {
  using Vector = float;
  static constexpr int kGaussiansAtOnce = 1;

  static float all(float x) { return x; }
  static float load(const float* from) { return *from; }
  static void store(float* to, float x) { *to = x; }
  static void prefetch(const float*) {}
  static float multiply_add(float a, float b, float c) { return a * b + c; }
  static float subtract_square(float sum, float x) { return sum - x * x; }
  static float max(float a, float b) { return a > b ? a : b; }
  static float round(float negative) { return static_cast<float>(static_cast<int>(negative - 0.5f)); }
  static float exponent(float x) {
    std::int32_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    return static_cast<float>((bits >> 23) - 127);
  }
  static float times_power(float x, float whole) {
    std::int32_t bits = (static_cast<std::int32_t>(whole) + 127) << 23;
    float power;
    std::memcpy(&power, &bits, sizeof power);
    return x * power;
  }
};

}  // namespace

govor::Kernels govor::portable_kernels() { return KernelBody<Portable>::kKernels; }
