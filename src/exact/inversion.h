#pragma once

// Draws by inversion, from a user's quantile function or distribution function.

#include "exact/samples.h"
#include "exact/tasks.h"

namespace simcarlo::exact {

// Every draw must lie in `range`, ends included.
void draw_by_quantile(Function& quantile, const Range& range, const Request& request, double* out);

// Each draw is min{x in range : cdf(x) >= u} (Devroye 1986, "Non-uniform random variate
// generation", section II.2), so jumps become atoms and flats are passed over.
void draw_by_cdf(Function& cdf, const Range& range, const Request& request, double* out);

}  // namespace simcarlo::exact
