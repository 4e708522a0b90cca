#pragma once

#include <cstddef>
#include <vector>

#include "analysis/chains.h"
#include "core/numbers.h"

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

// The same fit to `sizes` that fall, the last of them being the threshold. A spread that rounding
// could explain is no tail, and gives NaN.
ParetoFit fit_largest(const std::vector<double>& sizes);

struct Tail {
  // Pareto k. NaN when the largest sizes are too few or all alike.
  double shape = not_a_number;
  // Whether the variance may be infinite, so that the MCSE cannot be trusted.
  bool heavy = false;
};

// The verdict on a tail, for draws, integrands and weights alike. `sizes` are as for fit_largest(),
// and positive. Each is worth `efficiency` independent values.
Tail judge_tail(std::vector<double> sizes, double efficiency = 1);

// The verdict on the tail of sign * (draw - origin).
Tail judge_draws_tail(const Chains& chains, double sign, double origin, double ess);

// The verdict on the weights, target over proposal, of the states of an independence sampler.
Tail judge_chain_weights(const Chains& log_weights);

// How far the draws of a variable go, and how readily the chains get there.
struct TailReach {
  // Whether the two tails reach about equally far from the median.
  bool balanced;
  // Hill's estimate from the furthest draws. A chain that is slow in a tail understates it.
  double shape;
  // Whether the chains go that far often, in visits that are mostly single draws.
  bool often;
};
TailReach measure_tail_reach(const Chains& chains);

// Whether a tail can matter to the mean of this many values with this kurtosis.
bool few_values_dominate(double draws, double kurtosis);

}  // namespace simcarlo::analysis
