#pragma once

#include <vector>

#include "integrate/tally.h"

namespace simcarlo::integrate {

struct Tail {
  // Pareto k of the largest sizes. NaN when they are too few or all alike.
  double shape = not_a_number;
  // Whether the variance may be infinite, so that the MCSE cannot be trusted.
  bool heavy = false;
};

// One for each column.
std::vector<Tail> judge_tails(const Layout& layout, const Tally& tally);

// Replaces the largest weights by quantiles of their Pareto fit, none above the largest raw one
// (Vehtari et al. 2024, "Pareto smoothed importance sampling"). Without a fit nothing changes.
void pareto_smooth(std::vector<double>& log_weights);

}  // namespace simcarlo::integrate
