#pragma once

#include "process/transitions.h"

namespace simcarlo::process {

// One minus the second largest modulus of an eigenvalue, for an ergodic reversible chain of any
// size. The relative error is about 1e-4 at worst, however small the gap. NA if the search does not
// settle.
double reversible_gap(const Transitions& chain);

}  // namespace simcarlo::process
