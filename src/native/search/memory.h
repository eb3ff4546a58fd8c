#pragma once

#include <cstddef>
#include <new>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace govor {

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

// For big arrays that are read at random, where most reads from ordinary pages would miss the TLB.
template <class T>
struct HugePageAllocator {
  using value_type = T;
  static constexpr size_t kPage = size_t{2} << 20;

  HugePageAllocator() = default;
  template <class U>
  HugePageAllocator(const HugePageAllocator<U>&) {}
  bool operator==(const HugePageAllocator&) const { return true; }
  bool operator!=(const HugePageAllocator&) const { return false; }

  T* allocate(size_t count) {
#ifdef __linux__
    // Mapped directly, so that what a growing vector leaves behind goes back to the system at once.
    if (count * sizeof(T) >= kPage) {
      void* memory =
          mmap(nullptr, count * sizeof(T), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
      if (memory == MAP_FAILED) throw std::bad_alloc();
      madvise(memory, count * sizeof(T), MADV_HUGEPAGE);
      return static_cast<T*>(memory);
    }
#endif
    return std::allocator<T>().allocate(count);
  }

  void deallocate(T* memory, size_t count) {
#ifdef __linux__
    if (count * sizeof(T) >= kPage) return void(munmap(memory, count * sizeof(T)));
#endif
    std::allocator<T>().deallocate(memory, count);
  }
};

template <class T>
using BigVector = std::vector<T, HugePageAllocator<T>>;

}  // namespace govor
