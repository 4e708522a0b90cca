#pragma once

// Takes the priors that the compiler sees to the coordinates that a kernel moves.

#include <memory>
#include <vector>

#include "mcmc/chain_state.h"
#include "target/location_scale.h"

namespace simcarlo::mcmc {

// Null if `natural` is, or if none of its priors is left.
std::shared_ptr<const Hierarchy> in_free_coordinates(const Hierarchy* natural,
                                                     const Supports& supports);

// The priors of the model that lie within the block and could be non-centred. Subjects that are
// marked in `taken` already have a transform. No input belongs to two fields, unless as a scale.
Hierarchy usable_priors(const Block& block, const std::vector<char>& taken);

}  // namespace simcarlo::mcmc
