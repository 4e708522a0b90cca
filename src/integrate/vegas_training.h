#pragma once

#include "integrate/problem.h"

namespace simcarlo::integrate {

struct TrainedGrid {
  VegasGrid grid;
  Position evaluations;
};

// Fits a grid to the integrand with at most `budget` evaluations. They use other random numbers
// than the problem's run does, and add nothing to its estimate, which therefore stays unbiased.
TrainedGrid train_vegas(Problem problem, Position budget);

}  // namespace simcarlo::integrate
