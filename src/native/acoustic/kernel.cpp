#include "acoustic/kernel.h"

#include <stdexcept>
#include <utility>

namespace govor {
namespace {

std::vector<std::pair<std::string, Kernels>> usable_kernels() {
  std::vector<std::pair<std::string, Kernels>> kernels;
#ifdef GOVOR_X86_KERNELS
  if (__builtin_cpu_supports("avx512f")) kernels.emplace_back("avx512", avx512_kernels());
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    kernels.emplace_back("avx2", avx2_kernels());
#elif defined(GOVOR_NEON_KERNEL)
  kernels.emplace_back("neon", neon_kernels());  // every 64-bit ARM has it
#endif
  kernels.emplace_back("portable", portable_kernels());
  return kernels;
}

}  // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const auto& entry : usable_kernels()) names.push_back(entry.first);
  return names;
}

Kernels kernels_for(const std::string& instruction_set) {
  for (const auto& [name, kernel] : usable_kernels()) {
    if (name == instruction_set) return kernel;
  }
  throw std::invalid_argument("this processor does not run '" + instruction_set + "'");
}

}  // namespace govor
