#pragma once

// The vector kernels, for this directory's source files only. One header holds them all, so that
// those files can be compiled as one unit.

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "core/numbers.h"
#include "core/vector_math.h"
#include "random/arrays.h"
#include "random/scalar.h"
#include "random/subset.h"

namespace simcarlo::variates {

// Fixed, whatever the width of the processor's vectors.
constexpr std::size_t lane_count = 8;
using LaneStates = std::array<std::array<std::uint64_t, lane_count>, 4>;

// Means below this are drawn by search, which all but surely ends within longest_search steps.
constexpr double search_limit = 16;
constexpr double longest_search = 96;

inline constexpr std::array<double, 6> stirling_series = {1.0 / 12,    -1.0 / 360, 1.0 / 1260,
                                                          -1.0 / 1680, 1.0 / 1188, -691.0 / 360360};
constexpr double stirling_table_size = 9;

// At 0 it makes up for the square root that Stirling's formula would lose.
inline const auto stirling_table = []() noexcept {
  std::array<double, static_cast<std::size_t>(stirling_table_size)> table{-log_sqrt_two_pi};
  double factorial = 1;
  for (std::size_t i = 1; i < table.size(); ++i) {
    const auto k = static_cast<double>(i);
    factorial *= k;
    table[i] = std::log(factorial) - (k + 0.5) * std::log(k) + k - log_sqrt_two_pi;
  }
  return table;
}();

inline double small_stirling_error(double k) { return stirling_table[static_cast<int>(k)]; }

}  // namespace simcarlo::variates

#define SIMCARLO_KERNELS "random/kernels/all.h"
#include "core/for_each_isa.h"
