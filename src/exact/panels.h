#pragma once

#include <vector>

#include "exact/density_table.h"
#include "exact/survey.h"

namespace simcarlo::exact {

// Estimated errors in mass, relative to the survey's log_mass.
struct MassError {
  double total = 0;
  // From rounding in the user's function, which partly cancels.
  double noise_squared = 0;
  double largest = 0;
  double largest_at = not_a_number;

  void add(double error, double at, bool is_noise = false) {
    (is_noise ? noise_squared : total) += is_noise ? error * error : error;
    if (error <= largest) return;
    largest = error;
    largest_at = at;
  }
};

// Covers the ranges with polynomials for the log density less the survey's log_mass, splitting
// each until it is accurate, agrees with every sample of the survey, or has too little mass to
// matter. The pieces are appended in no particular order.
void fit_panels(Function& log_density, const Survey& survey, const std::vector<Range>& ranges,
                double u_error, std::vector<Piece>& pieces, MassError& error);

}  // namespace simcarlo::exact
