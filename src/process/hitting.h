#pragma once

#include <vector>

#include "process/transitions.h"

namespace simcarlo::process {

// `target` gives each state's target set, counted from one, or zero for none. Fills `steps` with
// the mean time to reach any target, and the states x sets array `first` with the probability that
// each set is the first one reached.
void hitting(const Transitions& chain, const int* target, int sets, double* steps, double* first);

}  // namespace simcarlo::process
