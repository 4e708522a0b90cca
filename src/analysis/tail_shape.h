#pragma once

#include <cstddef>

#include "analysis/chains.h"

// The shape k of a generalised Pareto tail. Moments of order 1 / k and above are infinite.
namespace simcarlo::analysis {

struct ParetoFit {
  double k;
  double sigma;
};

// Fits the excesses over a threshold, given in rising order, by the method of Zhang and Stephens
// (2009), and shrinks k towards 1/2 as in Vehtari et al. (2024). Both fields are NaN when there are
// fewer than five excesses or a quarter of them are zero.
ParetoFit fit_pareto(const double* excesses, std::size_t size);

// How many of `draws` values form the tail, when each is worth `efficiency` independent ones.
std::size_t pareto_tail_size(double draws, double efficiency = 1);

// The shape of the upper tail of `values`, in any order.
double pareto_shape(const double* values, std::size_t size, double efficiency = 1);

// The shape of the heavier tail if it suggests an infinite variance, and otherwise NA.
double heavy_tail_shape(const Chains& chains, double ess);

}  // namespace simcarlo::analysis
