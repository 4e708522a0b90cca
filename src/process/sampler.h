#pragma once

#include <cstddef>

#include "process/transitions.h"
#include "random/stream.h"

namespace simcarlo::process {

// Fills `path` with n >= 1 states, counted from one. The first is drawn from the law `start`.
void sample_path(Stream& stream, const Transitions& chain, const double* start, int* path,
                 std::size_t n);

}  // namespace simcarlo::process
