#pragma once

#include <cstddef>
#include <vector>

namespace simcarlo::plot {

// The positions, in order, of the values that a line through y[0], ..., y[n - 1] needs in order to
// look the same when each of `stretches` equal parts is one pixel wide: both ends, and each part's
// lowest and highest finite values. A part with no finite value gives its first, to keep the gap.
std::vector<std::size_t> outline(const double* y, std::size_t n, std::size_t stretches);

}  // namespace simcarlo::plot
