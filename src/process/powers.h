#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "process/transitions.h"

// The law of a chain after a number of steps. `laws` holds one or more, end to end.
namespace simcarlo::process {

// Steps one at a time or squares the matrix, whichever is less work.
void advance(const Transitions& chain, std::vector<double>& laws, std::uint64_t steps);

// The fewest steps after which every one of `laws` is within `distance` of `stationary` in total
// variation (Levin and Peres 2017, "Markov Chains and Mixing Times", chapter 4). The search ends,
// with NA, at 2^52 steps, or after 10^10 multiplications for a matrix too large to square.
double mixing_time(const Transitions& chain, std::vector<double> laws, const double* stationary,
                   double distance);

}  // namespace simcarlo::process
