#pragma once

#include "glue.h"
#include "random/distribution.h"

namespace simcarlo::glue {

// The law behind a result of check_dist(). Its `kind` picks the native implementation; a kind
// that has none is served by calling its R functions.
std::unique_ptr<Distribution> as_distribution(SEXP dist);

}  // namespace simcarlo::glue
