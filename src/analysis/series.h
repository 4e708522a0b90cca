#pragma once

#include <cstddef>
#include <vector>

#include "analysis/chains.h"
#include "analysis/sums.h"

namespace simcarlo::analysis {

// One variable with its first two moments. Estimators work on centring(draw), which has mean zero
// and is at most 4 in size, so that neither the scale nor the offset of the draws can harm them.
struct Series {
  struct Part {
    Chain draws;
    // Of the centred draws; `squares` is about the chain's own mean.
    double mean;
    double squares;
    bool constant;
  };

  // Empty chains are left out.
  explicit Series(const Chains& chains);

  bool varies() const { return finite && min < max; }
  std::size_t longest() const;
  // Centres one chain on its own mean.
  Centring centring_of(const Part& part) const {
    return {centring.scale, centring.shift + part.mean};
  }
  // The squared deviations of the chain means, each weighted by its chain's length.
  double between_squares() const;

  std::vector<Part> parts;
  std::size_t size = 0;
  bool finite = true;
  double min;
  double max;
  double mean;
  Centring centring;
  // Of the centred draws, with divisor size - 1.
  double variance = 0;
};

// The size of the sample times the variance of its mean, in centred units, with the degrees of
// freedom of that estimate.
struct LongRunVariance {
  double value;
  double df;
};

}  // namespace simcarlo::analysis
