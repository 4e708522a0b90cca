#pragma once

#include <cstdint>

namespace simcarlo {

// The one-based positions that sort `x`, which has no NaN. Ties keep their given order.
void find_order(const double* x, std::uint32_t n, double* positions);

}  // namespace simcarlo
