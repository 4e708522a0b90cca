#pragma once

#include <cstddef>

// Elementary functions on arrays, with the same bits on every instruction set. `out` may be `x`.
namespace simcarlo {

void vector_exp(const double* x, double* out, std::size_t n);
void vector_log(const double* x, double* out, std::size_t n);

}  // namespace simcarlo
