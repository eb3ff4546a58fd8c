#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>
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

// A read-only array that keeps alive whatever holds it: a vector, or a file that is mapped into memory.
template <class T>
class SharedArray {
 public:
  SharedArray() = default;
  SharedArray(const T* data, size_t size, std::shared_ptr<const void> holder)
      : data_(data), size_(size), holder_(std::move(holder)) {}
  explicit SharedArray(BigVector<T> values) {
    const auto held = std::make_shared<const BigVector<T>>(std::move(values));
    *this = {held->data(), held->size(), held};
  }

  const T& operator[](size_t i) const { return data_[i]; }
  const T* data() const { return data_; }
  size_t size() const { return size_; }
  const T* begin() const { return data_; }
  const T* end() const { return data_ + size_; }

 private:
  const T* data_ = nullptr;
  size_t size_ = 0;
  std::shared_ptr<const void> holder_;
};

// For a table over a whole lexicon, of which a search may use little. A page costs nothing until it is used.
template <class T>
class ZeroedArray {
 public:
  // All values become zero.
  void resize(size_t size) {
    values_.reset(static_cast<T*>(std::calloc(size + 1, sizeof(T))));
    if (!values_) throw std::bad_alloc();
  }
  T& operator[](size_t i) const { return values_[i]; }

 private:
  struct Free {
    void operator()(T* values) const { std::free(values); }
  };
  std::unique_ptr<T[], Free> values_;
};

}  // namespace govor
