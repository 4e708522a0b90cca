#pragma once

// Laws whose draws are several numbers, or positions in a list of weights. Results are
// column-major.

#include <vector>

#include "random/univariate.h"

namespace simcarlo::variates {

// Positions from 1. The weights are as AliasTable asks.
void draw_discrete(const std::vector<double>& weights, const Request& request, int* out);

// One column of counts for each draw, as in stats.
void draw_multinomial(int size, const std::vector<double>& weights, const Request& request,
                      int* out);

// One row for each draw. A draw's shapes are finite and at least 0, and one is positive.
void draw_dirichlet(const std::vector<Recycled>& shapes, bool logs, const Request& request,
                    double* out);

// One row of (mu, lambda) for each draw, from mean, kappa, shape and rate.
Faults draw_normal_gamma(const Parameters& parameters, const Request& request, double* out);

}  // namespace simcarlo::variates
