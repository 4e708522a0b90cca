#pragma once

// Rejection sampling in vector lanes: a kernel attempts every draw and marks its failures, and the
// marked ones are gathered for another round. No branch depends on a single draw.

#include <array>
#include <cstddef>
#include <cstdint>

#include "random/arrays.h"

namespace simcarlo::variates {

// One bit for each draw of a chunk. Bits beyond the draws in hand mean nothing.
using Marks = std::array<std::uint64_t, chunk_size / 64>;

// Some of the positions in a chunk, in rising order; at first, all n of them.
class Subset {
 public:
  explicit Subset(std::size_t n) : size_(n) {}

  std::size_t size() const { return size_; }

  // Keeps the k-th member if bit k of the marks equals `wanted`.
  void keep(const Marks& marks, bool wanted = true);

  // The members' values, copied to `space` where need be. `space` may be the values' own array.
  Operand gather(Operand values, double* space) const;

  // Where a kernel should put the members' results, for scatter() to take them to `out`.
  double* results(double* out, double* space) const { return whole_ ? out : space; }
  void scatter(const double* results, double* out) const;

 private:
  std::size_t size_;
  bool whole_ = true;
  std::array<std::uint16_t, chunk_size> places_;
};

}  // namespace simcarlo::variates
