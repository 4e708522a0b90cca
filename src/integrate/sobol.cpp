#include <algorithm>

#include "integrate/digital_net.h"

namespace simcarlo::integrate {
namespace {

// For each coordinate after the first: a primitive polynomial, its bits the coefficients, and then
// as many starting numbers as its degree. From Joe and Kuo (2008), "Constructing Sobol sequences
// with better two-dimensional projections"; see inst/COPYRIGHTS.
constexpr std::uint16_t table[] = {
#include "integrate/sobol_table.h"
};

}  // namespace

std::vector<std::uint64_t> sobol_directions(std::size_t dimension, std::size_t levels) {
  std::vector<std::uint64_t> numbers(dimension * levels, 1);
  const std::uint16_t* entry = table;
  for (std::size_t j = 1; j < dimension; ++j) {
    const unsigned polynomial = *entry++;
    const std::size_t degree = 31 - __builtin_clz(polynomial);
    std::uint64_t* m = &numbers[j * levels];
    std::copy_n(entry, std::min(degree, levels), m);
    entry += degree;
    for (std::size_t k = degree; k < levels; ++k) {
      m[k] = m[k - degree];
      for (std::size_t back = 1; back <= degree; ++back) {
        if ((polynomial >> (degree - back) & 1) != 0) m[k] ^= m[k - back] << back;
      }
    }
  }
  return numbers;
}

}  // namespace simcarlo::integrate
