#pragma once

// Laplace's approximation: a local maximum of the density, and a normal shape for the mode there.

#include <functional>
#include <optional>

#include "mcmc/metric.h"
#include "mcmc/space.h"

namespace simcarlo::mcmc {

// Moves the space to a local maximum, by L-BFGS (Nocedal 1980) and, for integers, by steps of
// doubling length. False if it does not settle, or `may_go_on` fails first.
bool climb_to_peak(Space& space, const std::function<bool()>& may_go_on);

// From second differences about as wide as the mode, so that a kink or a flat top gets a sensible
// shape too. It is diagonal in many dimensions, and ties no integer to another coordinate.
// Empty where the density drops abruptly beside the peak.
std::optional<Metric> laplace_shape(Space& space);

}  // namespace simcarlo::mcmc
