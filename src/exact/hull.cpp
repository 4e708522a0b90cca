#include "exact/hull.h"

#include <cstddef>

namespace simcarlo::exact {
namespace {

Line chord(const Line& left, const Line& right) {
  return Line::through(left.x, left.y, right.x, right.y);
}

}  // namespace

bool build_from_tangents(const std::vector<Line>& tangents, const Range& range,
                         PiecewiseExponential& envelope) {
  envelope.clear();
  double from = range.lower;
  for (std::size_t i = 0; i + 1 < tangents.size(); ++i) {
    const Line& next = tangents[i + 1];
    const double to = PiecewiseExponential::crossing(tangents[i], next, tangents[i].x, next.x);
    envelope.add(from, to, tangents[i]);
    from = to;
  }
  envelope.add(from, range.upper, tangents.back());
  return envelope.finish();
}

Hull::Hull(Function& log_density, const ConcaveStart& start)
    : f_(log_density), range_(start.range), use_tangents_(log_density.traits().exact_gradient) {
  for (const Sample& point : start.points) {
    points_.push_back(use_tangents_ ? measure(point.x) : Line{point.x, point.log_f, 0});
  }
  rebuild();
}

Line Hull::measure(double x) {
  Line point{x, 0, 0};
  point.y = use_tangents_ ? f_.value_and_gradient(&x, &point.slope) : f_.value(&x);
  return point;
}

// The number of points at or before x.
std::size_t Hull::position(double x) const {
  const auto before = [&](const Line& point) { return point.x <= x; };
  return std::partition_point(points_.begin(), points_.end(), before) - points_.begin();
}

double Hull::squeeze(double x) const {
  const std::size_t i = position(x);
  if (i == 0 || i == points_.size()) return -infinity;
  return chord(points_[i - 1], points_[i]).at(x);
}

void Hull::check(double x, double log_f) const {
  if (log_f == infinity) throw infinite_density_error({x});
  const double value = std::isnan(log_f) ? -infinity : log_f;
  // A chord extended 100 times its length carries as many times its rounding.
  const double slack = 100 * concavity_slack(points_[0].y);
  if (value < squeeze(x) - slack || value > envelope_.log_height(x) + slack) {
    throw not_concave_error(x);
  }
}

double Hull::learn(double x) {
  const Line seen = measure(x);
  check(x, seen.y);
  const double better = std::isfinite(seen.y) ? useful_point(x) : x;
  const Line point = better == x ? seen : measure(better);
  if (better != x) check(better, point.y);
  insert(point);
  return seen.y;
}

// A point very near another would teach little, and give a chord that is mostly rounding.
double Hull::useful_point(double x) const {
  const std::size_t i = position(x);
  if (i > 0 && i < points_.size()) {
    const Range gap{points_[i - 1].x, points_[i].x};
    return std::abs(gap.local(x)) > 0.96 ? gap.middle() : x;
  }
  const double last = i == 0 ? points_[0].x : points_[i - 1].x;
  const double stride = last - (i == 0 ? points_[1].x : points_[i - 2].x);
  if (std::abs(x - last) > 0.02 * std::abs(stride)) return x;
  const double halfway = Range{last, i == 0 ? range_.lower : range_.upper}.middle();
  return range_.holds(last + stride) ? last + stride : (range_.holds(halfway) ? halfway : x);
}

void Hull::insert(const Line& point) {
  const std::size_t i = position(point.x);
  if (i > 0 && points_[i - 1].x == point.x) return;
  // Beyond a point so low, a concave function has less mass than a double can hold.
  if (!(point.y > points_[i == 0 ? 0 : i - 1].y - 750)) {
    (i == 0 ? range_.lower : range_.upper) = point.x;
  } else {
    points_.insert(points_.begin() + static_cast<std::ptrdiff_t>(i), point);
  }
  rebuild();
}

bool Hull::tangents_hold() const {
  const double slack = concavity_slack(points_[0].y);
  for (std::size_t i = 0; i + 1 < points_.size(); ++i) {
    const Line& left = points_[i];
    const Line& right = points_[i + 1];
    const bool above = left.at(right.x) >= right.y - slack && right.at(left.x) >= left.y - slack;
    if (!above || std::isinf(left.slope) || std::isinf(right.slope)) return false;
  }
  return true;
}

// Between two points, the chords on either side are extended until they cross.
bool Hull::build_from_chords() {
  const std::size_t last = points_.size() - 1;
  const auto chord_from = [&](std::size_t i) { return chord(points_[i], points_[i + 1]); };
  envelope_.clear();
  envelope_.add(range_.lower, points_[0].x, chord_from(0));
  envelope_.add(points_[0].x, points_[1].x, chord_from(1));
  for (std::size_t i = 1; i + 1 < last; ++i) {
    const Line left = chord_from(i - 1);
    const Line right = chord_from(i + 1);
    const double cross =
        PiecewiseExponential::crossing(left, right, points_[i].x, points_[i + 1].x);
    envelope_.add(points_[i].x, cross, left);
    envelope_.add(cross, points_[i + 1].x, right);
  }
  envelope_.add(points_[last - 1].x, points_[last].x, chord_from(last - 2));
  envelope_.add(points_[last].x, range_.upper, chord_from(last - 1));
  return envelope_.finish();
}

// A derivative can be misleading at a kink, so it is the chords that decide on concavity.
void Hull::rebuild() {
  use_tangents_ =
      use_tangents_ && tangents_hold() && build_from_tangents(points_, range_, envelope_);
  if (use_tangents_) return;
  const auto sample = [&](std::size_t i) { return Sample{points_[i].x, points_[i].y}; };
  for (std::size_t i = 1; i + 1 < points_.size(); ++i) {
    if (sag(sample(i - 1), sample(i), sample(i + 1)) > concavity_slack(points_[i].y)) {
      throw not_concave_error(points_[i].x);
    }
  }
  if (!build_from_chords()) throw not_concave_error(points_[1].x);
}

}  // namespace simcarlo::exact
