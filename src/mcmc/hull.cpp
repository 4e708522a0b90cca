#include "mcmc/hull.h"

#include <algorithm>

#include "mcmc/transform.h"

namespace simcarlo::mcmc {

void Hull::clear(double spread) {
  spread_ = spread;
  knots_.clear();
}

void Hull::add(double x, double height) {
  const auto after = std::partition_point(knots_.begin(), knots_.end(),
                                          [&](const Knot& knot) { return knot.x < x; });
  if (after == knots_.end() || after->x != x) knots_.insert(after, {x, height});
}

std::optional<Hull::Line> Hull::secant(std::size_t i) const {
  if (i >= knots_.size() - 1) return {};
  const Line line =
      Line::through(knots_[i].x, knots_[i].height, knots_[i + 1].x, knots_[i + 1].height);
  if (!std::isfinite(line.slope)) return {};
  return line;
}

bool Hull::build() {
  double top = -infinity;
  for (const Knot& knot : knots_) top = std::max(top, knot.height);
  // The density may be positive between knots at which it is zero.
  const double floor = top > -infinity ? top - 20 : 0;
  envelope_.clear();
  add_tail(knots_.front(), secant(0), lower_, floor);
  for (std::size_t i = 0; i + 1 < knots_.size(); ++i) add_interval(i, floor);
  add_tail(knots_.back(), secant(knots_.size() - 2), upper_, floor);
  return envelope_.finish();
}

// The larger of the chord and the lower of the neighbouring secants.
void Hull::add_interval(std::size_t i, double floor) {
  const Knot& from = knots_[i];
  const Knot& to = knots_[i + 1];
  const std::optional<Line> chord = secant(i);
  const std::optional<Line> before = secant(i - 1);
  const std::optional<Line> after = secant(i + 1);
  if (!chord) {
    const double height = std::max(from.height, to.height);
    const std::optional<Line>& inner = from.height > to.height ? before : after;
    const Line level{from.x, height > -infinity ? height : floor, 0};
    return envelope_.add(from.x, to.x, inner && height > -infinity ? *inner : level);
  }
  const bool convex =
      (before && before->slope < chord->slope) || (after && after->slope > chord->slope);
  if (convex || (!before && !after)) return envelope_.add(from.x, to.x, *chord);
  if (!before || !after) return envelope_.add(from.x, to.x, before ? *before : *after);
  const double corner = PiecewiseExponential::crossing(*before, *after, from.x, to.x);
  envelope_.add(from.x, corner, *before);
  envelope_.add(corner, to.x, *after);
}

void Hull::add_tail(const Knot& knot, const std::optional<Line>& inner, double bound,
                    double floor) {
  const double outward = bound == upper_ ? 1 : -1;
  Line line{knot.x, knot.height > -infinity ? knot.height : floor, -outward / spread_};
  if (inner && (is_bound(bound) || outward * inner->slope < 0)) line = *inner;
  const double end = is_bound(bound) ? bound : outward * infinity;
  envelope_.add(std::min(knot.x, end), std::max(knot.x, end), line);
}

}  // namespace simcarlo::mcmc
