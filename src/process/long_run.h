#pragma once

#include <vector>

#include "process/reduction.h"

// The long-run behaviour of a chain inside one closed class. Vectors have one element for each
// state of the class.
namespace simcarlo::process {

// Whether detailed balance holds for every move, to a relative error of 1e-9.
bool is_reversible(const Transitions& chain, const std::vector<int>& states,
                   const std::vector<Wide>& law);

struct TimeAverage {
  double mean;
  double variance;
  double act;  // n times the variance of an average of n steps, in the limit, over `variance`
  std::vector<double> potential;  // solves Poisson's equation, g - P g = h - mean
};

// The central limit theorem for averages of functions of the state (Glynn and Meyn 1996, "A
// Liapounov bound for solutions of the Poisson equation"). It holds for periodic chains too.
class TimeAverages {
 public:
  TimeAverages(const Transitions& chain, const std::vector<int>& states);

  TimeAverage of(const double* h) const;

  const std::vector<Wide>& law() const { return law_; }
  // A solution of g - P g = `centred`, whose stationary mean must be zero.
  std::vector<Wide> potential(const std::vector<Wide>& centred) const;

 private:
  std::vector<Wide> law_;
  std::size_t mode_;
  Reduction until_mode_;
};

}  // namespace simcarlo::process
