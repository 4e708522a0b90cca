#pragma once

namespace simcarlo {

// The most bytes that this process could hold, or infinity where the system does not say.
double memory_limit();

}  // namespace simcarlo
