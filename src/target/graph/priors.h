#pragma once

#include <memory>

#include "target/graph/graph.h"
#include "target/location_scale.h"

namespace simcarlo::target {

// The terms of a log density that give an input a scale which depends on other inputs, or a
// location which curves with them, whether they are written with dnorm() and its like or as a sum
// of squares. Null if there are none. They are
// hints: a wrong one costs only time.
std::shared_ptr<const Hierarchy> find_priors(const Graph& graph);

}  // namespace simcarlo::target
