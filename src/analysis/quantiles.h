#pragma once

#include <vector>

#include "analysis/chains.h"
#include "analysis/mean_error.h"
#include "analysis/sorting.h"

// `sorted` must hold the draws of `chains`.
namespace simcarlo::analysis {

// The error of the share of draws on one side of a quantile. Reading the sorted draws at the ends
// of that share's interval gives the quantile's, with no density to estimate (Woodruff 1952).
MeanError share_error(const Chains& chains, const SortedDraws& sorted, double probability,
                      CosineTransform& transform, std::vector<double>& storage);

struct Interval {
  double lower;
  double upper;
};

// The shortest interval that holds at least this share of the draws (Chen and Shao 1999).
Interval shortest_interval(const SortedDraws& sorted, double probability);

// The standard errors of its ends, from their spread over consecutive sections of the draws.
Interval shortest_interval_error(const Chains& chains, double probability, double ess);

}  // namespace simcarlo::analysis
