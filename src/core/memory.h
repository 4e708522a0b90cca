#pragma once

#include <cstddef>

namespace simcarlo {

// The most bytes that this process could hold, or infinity where the system does not say.
double memory_limit();

// Tells the system that fresh memory is about to be filled. Page faults can cost more than the
// numbers do, and huge pages spare most of them.
void prepare_to_fill(void* data, std::size_t bytes);

}  // namespace simcarlo
