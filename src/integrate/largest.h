#pragma once

#include <cstddef>
#include <limits>
#include <vector>

#include "core/archive.h"

namespace simcarlo::integrate {

// The largest sizes seen in a column, for judging its tail. What it ends up holding does not
// depend on the order of arrival, nor on how stale a cutoff() its suppliers used.
class Largest {
 public:
  explicit Largest(std::size_t capacity) : capacity_(capacity) {}

  // Sizes no larger than this, in units of 2^exponent, are of no interest.
  double cutoff(double exponent) const;
  void add(const std::vector<double>& sizes, double exponent);
  // Up to `count` sizes, largest first, in units of 2^exponent. None is zero.
  std::vector<double> sorted(std::size_t count, double exponent) const;
  void exchange(Archive& archive);

 private:
  void trim();

  std::size_t capacity_;
  double exponent_ = std::numeric_limits<double>::lowest() / 2;
  double cutoff_ = 0;
  std::vector<double> sizes_;
};

}  // namespace simcarlo::integrate
