#pragma once

// N(mean, sd^2) given that it lies in [lower, upper], for a finite mean, a finite sd > 0 and
// lower < upper.

#include "random/arrays.h"
#include "random/distribution.h"

namespace simcarlo::variates {

double truncated_normal(Stream& stream, double mean, double sd, double lower, double upper);
void fill_truncated_normal(Stream& stream, Operand mean, Operand sd, Operand lower, Operand upper,
                           double* out, std::size_t n);

double truncated_normal_log_density(double x, double mean, double sd, double lower, double upper);
Margin truncated_normal_margin(double mean, double sd, double lower, double upper);

}  // namespace simcarlo::variates
