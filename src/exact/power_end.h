#pragma once

#include <optional>

#include "exact/density_table.h"

namespace simcarlo::exact {

// A pole or a heavy tail can hold mass where no double is left to evaluate it at: Beta(0.1, 0.1)
// has 1% of its mass between 1 and the double before it. Such an end is continued as a power law.
struct PowerEnd {
  // With its log density relative to `log_mass`, as is the error of its mass.
  Piece piece;
  double error;
};

// `last` is the sample nearest to `end`, which is one of the ends of `stretch`. There is no result
// where the density simply has a limit, or where too little is left to matter. Throws if the mass
// is infinite.
std::optional<PowerEnd> fit_power_end(Function& log_density, const Range& stretch, double end,
                                      const Sample& last, double log_mass, double tolerance);

}  // namespace simcarlo::exact
