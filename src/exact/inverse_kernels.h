// Kernels of exact/inverse_table.cpp.

#include "core/lane_pairs.h"

// Replaces each of n probabilities, a multiple of the width, by InverseRow::at() of its row. It
// leaves those that belong to a later row or to the solver, or whose values are not `inside`, lists
// their positions in `left`, and returns their number.
inline std::size_t evaluate_inverse_rows(const exact::InverseRow* const* rows, exact::Range inside,
                                         double* values, std::size_t n, std::size_t* left) {
  std::size_t count = 0;
  for (std::size_t i = 0; i < n; i += width) {
    LanePlaces places;
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < width; ++lane) {
      places[lane] = reinterpret_cast<const double*>(rows[i + lane]);
    }
    const auto [start, scale] = load_pairs(places, 0);
    const auto [constant, linear] = load_pairs(places, 2);
    const auto [quadratic, cubic] = load_pairs(places, 4);
    const auto [quartic, quintic] = load_pairs(places, 6);
    const Real end = load_pairs(places, 8).first;
    const Real p = load(values + i);
    const Real v = (p - start) * scale;
    const Real square = v * v;
    const Real x = (constant + square * (quadratic + square * quartic)) +
                   v * (linear + square * (cubic + square * quintic));
    const Mask unusual = (p >= end) | (scale == 0) | (x < inside.lower) | (x > inside.upper);
    store(values + i, x);
    if (__builtin_expect(!any(unusual), 1)) continue;
    store(values + i, unusual ? p : x);
    for (unsigned flags = lane_flags(unusual); flags != 0; flags &= flags - 1) {
      left[count++] = i + __builtin_ctz(flags);
    }
  }
  return count;
}
