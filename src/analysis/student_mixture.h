#pragma once

#include <vector>

#include "analysis/series.h"

namespace simcarlo::analysis {

// Student's law about zero, with a squared scale of exp(log_variance).
struct StudentPart {
  double weight;
  double log_variance;
  double df;
};

// Turns log weights into probabilities.
void normalise_weights(std::vector<StudentPart>& parts);

// The one Student law with the mixture's typical scale and the same central 95% interval. Its
// degrees of freedom are NA unless the `interval` is wanted.
LongRunVariance summarise_mixture(std::vector<StudentPart> parts, bool interval);

}  // namespace simcarlo::analysis
