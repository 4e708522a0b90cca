#pragma once

#include <cstddef>

namespace simcarlo::process {

struct ProductShape {
  std::size_t rows;     // of a and of out
  std::size_t inner;    // columns of a, rows of b
  std::size_t columns;  // of b and of out
  std::size_t stride;   // from one row to the next, in all three
};

// out += a b for row-major blocks. Many times faster than the reference BLAS that R ships with.
void add_product(double* out, const double* a, const double* b, const ProductShape& shape);

}  // namespace simcarlo::process
