#pragma once

// Correlated effects, such as the intercept and the slope of one group. What the data say about
// the first depends on the prior of the second, so no fixed I and h will do for it. Instead the
// whole group gets a matrix I and a vector h, and each effect the normal law that follows from
// those and the priors, given the effects before it.

#include "mcmc/noncentring.h"

namespace simcarlo::mcmc {

// Gives the terms of each group that law as their location and scale. The sample is of points that
// `expressions` extend. Returns the expressions to which all the terms now refer.
Expressions fit_groups(std::vector<Noncentring::Term>& terms, const Expressions& expressions,
                       WindowSample& sample);

}  // namespace simcarlo::mcmc
