#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace simcarlo {

// Starts each array on a cache line, where wide loads are quickest and threads do not collide.
template <class T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::align_val_t alignment{64};

  CacheLineAllocator() = default;
  template <class Other>
  explicit CacheLineAllocator(const CacheLineAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t n) {
    return static_cast<T*>(::operator new((n * sizeof(T) + 63) / 64 * 64, alignment));
  }
  void deallocate(T* memory, std::size_t /*n*/) { ::operator delete(memory, alignment); }
  bool operator==(const CacheLineAllocator& /*other*/) const { return true; }
  bool operator!=(const CacheLineAllocator& /*other*/) const { return false; }
};

using AlignedNumbers = std::vector<double, CacheLineAllocator<double>>;

}  // namespace simcarlo
