#include "acoustic/kernel.h"

#include <stdexcept>
#include <utility>

namespace govor {
namespace {

std::vector<std::pair<std::string, MixtureKernel>> usable_kernels() {
  std::vector<std::pair<std::string, MixtureKernel>> kernels;
#ifdef GOVOR_X86_KERNELS
  if (__builtin_cpu_supports("avx512f")) kernels.emplace_back("avx512", avx512_kernel());
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    kernels.emplace_back("avx2", avx2_kernel());
#endif
  kernels.emplace_back("portable", portable_kernel());
  return kernels;
}

}  // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const auto& entry : usable_kernels()) names.push_back(entry.first);
  return names;
}

MixtureKernel kernel_for(const std::string& instruction_set) {
  for (const auto& [name, kernel] : usable_kernels()) {
    if (name == instruction_set) return kernel;
  }
  throw std::invalid_argument("this processor does not run '" + instruction_set + "'");
}

}  // namespace govor
