#pragma once

#include <cstddef>
#include <vector>

#include "random/distribution.h"
#include "target/function.h"

namespace simcarlo::exact {

// A point, and the log of target / proposal there.
struct RatioPoint {
  std::vector<double> x;
  double log_ratio = -infinity;
};

// Looks for the largest ratio of a target to a proposal, where the proposal has density: among
// draws from the proposal, along rays to the ends of its support, and uphill from the best of both.
// No search can promise the true maximum, so the sampler goes on checking.
class BoundSearch {
 public:
  // A `cautious` search stays among the proposal's draws, in case its density is only a formula
  // that takes no notice of its support.
  BoundSearch(Function& log_density, Distribution& proposal, bool cautious)
      : f_(log_density), proposal_(proposal), cautious_(cautious) {}

  // Makes up to `most_draws` draws in the hope of one where the target is positive; the ratio is
  // -Inf if there is none. Throws if the ratio has no useful bound.
  RatioPoint find(Stream& stream, double most_draws);
  // After find(), from a point that has proved it wrong.
  RatioPoint improve(RatioPoint start);

 private:
  using Point = std::vector<double>;

  void draw_pilot(Stream& stream);
  void measure_pilot(const std::vector<double>& draws);
  std::vector<RatioPoint> evaluate(std::vector<Point> points);
  double safe_ratio(double log_f, double log_q) const;
  std::vector<RatioPoint> spread_starts() const;
  RatioPoint follow_ray(const Point& from, const Point& direction);
  RatioPoint climb(RatioPoint best);
  void check_useful(const RatioPoint& best);

  Function& f_;
  Distribution& proposal_;
  bool cautious_;
  std::vector<RatioPoint> pilot_;
  // Of each coordinate: where to search, and whether in whole numbers.
  std::vector<Margin> limits_;
  std::vector<double> scale_;
  double highest_f_ = -infinity;
  double highest_q_ = -infinity;
  double lowest_q_ = infinity;
};

}  // namespace simcarlo::exact
