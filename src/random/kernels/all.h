// The kernels of this directory and what they share, compiled once for each instruction set by
// random/kernels.h.

// The vector at position i of n. Lanes beyond n hold harmless values, and are not stored.
SIMCARLO_INLINE Real load_at(variates::Operand x, std::size_t i, std::size_t n) {
  if (!x.varies()) return splat(x.constant);
  return i + width <= n ? load(x.array + i) : load_first(x.array + i, n - i);
}

SIMCARLO_INLINE void store_at(double* out, std::size_t i, std::size_t n, Real x) {
  if (i + width <= n) {
    store(out + i, x);
  } else {
    store_first(out + i, x, n - i);
  }
}

// Writing a large result waits on memory, unless the next chunk's place is fetched during this
// one's arithmetic. An address beyond the array is harmless.
SIMCARLO_INLINE void prefetch_next_chunk(const void* here) {
  const std::uintptr_t next = reinterpret_cast<std::uintptr_t>(here) + sizeof(variates::Chunk);
  __builtin_prefetch(reinterpret_cast<void*>(next), 0, 2);  // NOLINT(performance-no-int-to-ptr)
}

// floor(x); adding 2^52 rounds, and numbers beyond it are whole already.
SIMCARLO_INLINE Real whole_part(Real x) {
  const Real shift = x < 0 ? splat(-0x1p52) : splat(0x1p52);
  const Real nearest = abs(x) < 0x1p52 ? (x + shift) - shift : x;
  return nearest > x ? nearest - 1 : nearest;
}

// Sets the bits for the vector at position i. Positions must come in rising order from 0.
SIMCARLO_INLINE void mark_at(variates::Marks& marks, std::size_t i, Mask marked) {
  const std::uint64_t earlier = i % 64 == 0 ? 0 : marks[i / 64];
  marks[i / 64] = earlier | std::uint64_t{lane_flags(marked)} << i % 64;
}

#include "core/lane_pairs.h"
#include "random/kernels/arrays.h"
#include "random/kernels/bulk.h"
#include "random/kernels/counts.h"
#include "random/kernels/gamma.h"
