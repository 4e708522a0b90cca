#pragma once

// Fills a result from one family, recycling its parameters as R does.

#include <array>
#include <cstddef>

#include "random/blocks.h"
#include "random/family.h"

namespace simcarlo::variates {

// At least one number, held as R holds it: one of the two pointers is null.
struct Recycled {
  const double* reals = nullptr;
  const int* integers = nullptr;
  std::size_t size = 0;

  double at(std::size_t i) const;
  // The values for draws start, ..., start + count - 1, copied to `space` if need be.
  Operand slice(std::size_t start, std::size_t count, double* space) const;
};
using Parameters = std::array<Recycled, most_parameters>;

struct Faults {
  // Some draws are NaN, or missing_integer.
  bool invalid = false;
  // Some draws did not fit an int. Doubles from the same request hold the same draws.
  bool overflow = false;
};

Faults draw_family(const Family& family, const Parameters& parameters, const Request& request,
                   double* out);
Faults draw_family(const Family& family, const Parameters& parameters, const Request& request,
                   int* out);

}  // namespace simcarlo::variates
