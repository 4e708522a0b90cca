#pragma once

#include <optional>
#include <vector>

#include "random/piecewise_exponential.h"

namespace simcarlo::mcmc {

// The piecewise linear hull of ARMS, through knots of a log density. It lies above the density
// where that is concave, and is finite everywhere within the bounds.
class Hull {
 public:
  Hull(double lower, double upper) : lower_(lower), upper_(upper) {}

  // `spread` sets how fast a tail falls where the knots do not say.
  void clear(double spread);
  // The height may be -Inf.
  void add(double x, double height);
  // False when nothing can be drawn.
  bool build();
  const PiecewiseExponential& envelope() const { return envelope_; }

 private:
  using Line = PiecewiseExponential::Line;
  struct Knot {
    double x;
    double height;
  };

  // Through knots i and i + 1, if both exist and are finite.
  std::optional<Line> secant(std::size_t i) const;
  void add_interval(std::size_t i, double floor);
  void add_tail(const Knot& knot, const std::optional<Line>& inner, double bound, double floor);

  double lower_;
  double upper_;
  double spread_ = 1;
  std::vector<Knot> knots_;
  PiecewiseExponential envelope_;
};

}  // namespace simcarlo::mcmc
