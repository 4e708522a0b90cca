#pragma once

// Looks at the density around a point, before and after a run.

#include <optional>

#include "mcmc/space.h"

namespace simcarlo::mcmc {

// For each coordinate, the distance over which the log density bends by about one unit: the
// conditional standard deviation, if the target is normal. It is 1 for an integer.
Vector local_scales(Space& space);

// Moves each coordinate in turn to a random value at which the log density is at most a few units
// lower. For a normal target that spreads the starts over four standard deviations either way.
void disperse(Space& space);

// Compares the user's gradient with differences of the density, at the chain's position and at
// some points around it. Throws where they disagree.
void check_gradient(ChainState& state, const Coordinates& coordinates);

struct Escape {
  std::size_t coordinate;
  // The bound, perhaps infinite, toward which the mass does not die away. NaN for the edge of a
  // support.
  double toward;
};

// Follows each coordinate toward each of its bounds, in search of infinite mass.
std::optional<Escape> find_escape(ChainState& state, const Coordinates& coordinates);

}  // namespace simcarlo::mcmc
