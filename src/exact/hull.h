#pragma once

#include <vector>

#include "exact/concave_start.h"
#include "random/piecewise_exponential.h"

namespace simcarlo::exact {

using Line = PiecewiseExponential::Line;

// Builds the lowest envelope of some tangents, which are in order. False if its mass is not finite.
[[nodiscard]] bool build_from_tangents(const std::vector<Line>& tangents, const Range& range,
                                       PiecewiseExponential& envelope);

// Bounds on a concave log density from the points seen so far. Chords lie below it. Above it lie
// its tangents (Gilks and Wild 1992, "Adaptive rejection sampling for Gibbs sampling") or, without
// exact derivatives, the chords extended (Gilks 1992, "Derivative-free adaptive rejection sampling
// for Gibbs sampling").
class Hull {
 public:
  Hull(Function& log_density, const ConcaveStart& start);

  const Range& range() const { return range_; }
  const std::vector<Line>& points() const { return points_; }
  const PiecewiseExponential& envelope() const { return envelope_; }
  double squeeze(double x) const;

  // Throws unless the log density at x lies between the bounds.
  void check(double x, double log_f) const;
  // Returns the log density at x, and tightens the bounds there.
  double learn(double x);

 private:
  Line measure(double x);
  std::size_t position(double x) const;
  double useful_point(double x) const;
  void insert(const Line& point);
  bool tangents_hold() const;
  bool build_from_chords();
  void rebuild();

  Function& f_;
  Range range_;
  bool use_tangents_;
  std::vector<Line> points_;
  PiecewiseExponential envelope_;
};

}  // namespace simcarlo::exact
