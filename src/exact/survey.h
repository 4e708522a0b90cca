#pragma once

#include <vector>

#include "exact/samples.h"

namespace simcarlo::exact {

// Where the mass of a density lies. Every peak that was seen and could matter has been climbed.
struct Survey {
  // In order, and each finite or -Inf.
  Samples samples;
  // The bounds, zero, the hints, and the poles and cliffs found: where the density may be singular.
  std::vector<double> landmarks;
  // Right to within a small factor, or too low.
  double log_mass = -infinity;
  // The points of stretches where the function was NaN.
  std::vector<double> nan_points;
};

Survey survey_density(Function& log_density, const Range& range, const std::vector<double>& hints);

// Beyond these sizes a value that is not finite is put down to overflow in the user's formula.
inline bool is_extreme(double x) { return std::abs(x) > 1e30 || std::abs(x) < 1e-30; }

// Whether x is so near a landmark that the user's formula may not tell them apart.
inline bool is_beside(double x, double landmark) {
  return std::abs(x - landmark) <= 1e-13 * std::max(1.0, std::abs(x));
}

}  // namespace simcarlo::exact
