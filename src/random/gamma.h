#pragma once

// Gamma draws in bulk, at most chunk_size at a time, for finite shapes of at least 0. Results must
// not overwrite the parameters.

#include "random/arrays.h"
#include "random/stream.h"

namespace simcarlo::variates {

// Draws as base * exp(log_factor), like split_gamma(). Where no shape is below 1 the factors are
// all 1: then log_factor is left alone and the result is false.
bool fill_split_gamma(Stream& stream, Operand shape, double* base, double* log_factor,
                      std::size_t n);

void fill_gamma(Stream& stream, Operand shape, Operand scale, double* out, std::size_t n);
void fill_log_gamma(Stream& stream, Operand shape, double* out, std::size_t n);

// Gamma(top) / Gamma(bottom), and beta draws, for shapes of at least smallest_bulk_shape.
void fill_gamma_ratio(Stream& stream, Operand top, Operand bottom, double* out, std::size_t n);
void fill_beta(Stream& stream, Operand a, Operand b, double* out, std::size_t n);

// sqrt(df / chi-squared), which turns a normal draw into a t draw, for a positive df.
void fill_t_scale(Stream& stream, Operand df, double* out, std::size_t n);

// Below this, the logarithm of a draw can overflow.
constexpr double smallest_bulk_shape = 1e-300;

}  // namespace simcarlo::variates
