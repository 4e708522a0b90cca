#pragma once

#include "target/graph/graph.h"

namespace simcarlo::target {

// Turns a total of many sums, such as a loop over groups gives, into one sum of all their terms.
// Returns a mark for each slot from which those terms are computed, or nothing if there were none.
std::vector<char> join_sums(Graph& graph);

}  // namespace simcarlo::target
