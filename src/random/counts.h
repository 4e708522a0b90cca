#pragma once

// Poisson and binomial draws, at a cost that is bounded whatever the mean. Means are finite and
// at least 0, sizes are whole, and a fill takes at most chunk_size draws.

#include "random/arrays.h"
#include "random/stream.h"

namespace simcarlo::variates {

double draw_poisson(Stream& stream, double mean);
double draw_binomial(Stream& stream, double size, double prob);

// `out` must not be one of the parameters.
void fill_poisson(Stream& stream, Operand mean, double* out, std::size_t n);
void fill_binomial(Stream& stream, Operand size, Operand prob, double* out, std::size_t n);

}  // namespace simcarlo::variates
