#pragma once

// Envelopes of a few tangents to a concave log density, for study rather than speed.

#include <cstddef>
#include <vector>

#include "exact/density_table.h"
#include "exact/hull.h"

namespace simcarlo::exact {

struct TangentEnvelope {
  std::vector<Line> tangents;
  PiecewiseExponential envelope;
};

// `table` is the same density, tabulated. `at` ascends.
TangentEnvelope tangents_at(Function& log_density, const DensityTable& table,
                            const std::vector<double>& at);

// The envelope of least mass, in which each tangent touches at the mean of its own piece.
TangentEnvelope best_tangents(Function& log_density, const DensityTable& table, std::size_t count);

}  // namespace simcarlo::exact
