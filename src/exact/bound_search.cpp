#include "exact/bound_search.h"

#include <string>
#include <utility>

#include "core/threads.h"
#include "exact/rejection.h"

namespace simcarlo::exact {
namespace {

using Point = std::vector<double>;

constexpr std::size_t pilot_size = 1024;
constexpr std::size_t most_starts = 6;
constexpr int ray_steps = 60;

// from + t * (to - from)
Point along(Point from, const Point& to, double t) {
  for (std::size_t j = 0; j < from.size(); ++j) from[j] += t * (to[j] - from[j]);
  return from;
}

Point moved(Point x, std::size_t j, double by) {
  x[j] += by;
  return x;
}

void keep_best(RatioPoint& best, const std::vector<RatioPoint>& others) {
  for (const RatioPoint& other : others) {
    if (other.log_ratio > best.log_ratio) best = other;
  }
}

}  // namespace

RatioPoint BoundSearch::find(Stream& stream, double most_draws) {
  RatioPoint best;
  for (double drawn = 0; best.x.empty(); drawn += pilot_size) {
    if (drawn >= most_draws) return best;
    draw_pilot(stream);
    keep_best(best, pilot_);
  }
  std::vector<RatioPoint> starts = spread_starts();
  const std::size_t d = scale_.size();
  if (!cautious_) {
    RatioPoint far;
    for (std::size_t k = 0; k < 2 * d; ++k) {
      const double step = k % 2 == 0 ? scale_[k / 2] : -scale_[k / 2];
      keep_best(far, {follow_ray(best.x, moved(Point(d), k / 2, step))});
    }
    for (std::size_t k = 0; d > 1 && k < 16; ++k) {
      Point direction = pilot_[k].x;
      for (std::size_t j = 0; j < d; ++j) direction[j] -= best.x[j];
      keep_best(far, {follow_ray(best.x, direction)});
    }
    if (far.log_ratio > best.log_ratio) starts.push_back(far);
  }
  for (const RatioPoint& start : starts) keep_best(best, {climb(start)});
  check_useful(best);
  return best;
}

RatioPoint BoundSearch::improve(RatioPoint start) {
  RatioPoint best = climb(std::move(start));
  check_useful(best);
  return best;
}

void BoundSearch::draw_pilot(Stream& stream) {
  const std::size_t d = proposal_.dimension();
  Point draws(pilot_size * d);
  Point log_f(pilot_size);
  Point log_q(pilot_size);
  poll();
  proposal_.draw_block(stream, pilot_size, draws.data());
  proposal_.log_density_block(draws.data(), pilot_size, log_q.data());
  f_.evaluate_block(draws.data(), pilot_size, log_f.data());
  for (std::size_t i = 0; i < pilot_size; ++i) {
    if (std::isfinite(log_f[i])) highest_f_ = std::max(highest_f_, log_f[i]);
    if (std::isfinite(log_q[i])) highest_q_ = std::max(highest_q_, log_q[i]);
    lowest_q_ = std::min(lowest_q_, log_q[i]);
  }
  if (highest_f_ == -infinity && *std::max_element(log_f.begin(), log_f.end()) < infinity) return;
  pilot_.resize(pilot_size);
  for (std::size_t i = 0; i < pilot_size; ++i) {
    pilot_[i].x = point_of(draws.data(), pilot_size, d, i);
    check_proposal(log_f[i], log_q[i], pilot_[i].x);
    pilot_[i].log_ratio = safe_ratio(log_f[i], log_q[i]);
  }
  measure_pilot(draws);
}

void BoundSearch::measure_pilot(const Point& draws) {
  limits_ = proposal_.margins();
  scale_.resize(limits_.size());
  for (std::size_t j = 0; j < limits_.size(); ++j) {
    const double* column = &draws[j * pilot_size];
    const auto [least, most] = std::minmax_element(column, column + pilot_size);
    // The median of three distances stands up to heavy tails.
    const auto gap = [&](std::size_t k) {
      const auto [low, high] = std::minmax_element(column + 4 * k, column + 4 * k + 4);
      return 0.5 * (*high - *low);
    };
    scale_[j] = std::max(std::min(gap(0), gap(1)), std::min(std::max(gap(0), gap(1)), gap(2)));
    if (!(scale_[j] > 0)) scale_[j] = *most > *least ? *most - *least : 1;
    limits_[j].discrete =
        std::all_of(column, column + pilot_size, [](double x) { return x == std::floor(x); });
    if (cautious_) limits_[j] = {*least, *most, 0, 0, limits_[j].discrete};
  }
}

// The ratio, less what rounding could have added to it. Far out, the two logs are huge, or come
// from densities that were on the point of underflow.
double BoundSearch::safe_ratio(double log_f, double log_q) const {
  if (!std::isfinite(log_f) || !std::isfinite(log_q)) return -infinity;
  const double depth = std::max(highest_f_ - log_f, 0.0) + std::max(highest_q_ - log_q, 0.0);
  return log_f - log_q - 1e-9 * depth - (depth > 600 ? 2 : 0);
}

// The target is called only where the proposal could have put a draw.
std::vector<RatioPoint> BoundSearch::evaluate(std::vector<Point> points) {
  const std::size_t d = limits_.size();
  std::vector<RatioPoint> results(points.size());
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0; i < points.size(); ++i) {
    bool inside = true;
    for (std::size_t j = 0; j < d; ++j) {
      const Margin& limit = limits_[j];
      double& x = points[i][j];
      if (limit.discrete) x = std::round(x);
      const bool on_end =
          limit.discrete && std::isfinite(x) && (x == limit.lower || x == limit.upper);
      inside = inside && (on_end || (x > limit.lower && x < limit.upper));
    }
    results[i].x = std::move(points[i]);
    if (inside) chosen.push_back(i);
  }
  const auto block = [&] {
    Point columns(chosen.size() * d);
    for (std::size_t k = 0; k < columns.size(); ++k) {
      columns[k] = results[chosen[k % chosen.size()]].x[k / chosen.size()];
    }
    return columns;
  };
  poll();
  Point log_q(chosen.size());
  if (!chosen.empty()) proposal_.log_density_block(block().data(), chosen.size(), log_q.data());
  std::size_t kept = 0;
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    chosen[kept] = chosen[k];
    log_q[kept] = log_q[k];
    kept += std::isfinite(log_q[k]);
  }
  chosen.resize(kept);
  Point log_f(kept);
  if (kept > 0) f_.evaluate_block(block().data(), kept, log_f.data());
  for (std::size_t k = 0; k < kept; ++k)
    results[chosen[k]].log_ratio = safe_ratio(log_f[k], log_q[k]);
  return results;
}

// The best draws that are not close to better ones, so that several peaks get climbed.
std::vector<RatioPoint> BoundSearch::spread_starts() const {
  std::vector<RatioPoint> starts;
  const auto is_apart = [&](const RatioPoint& point) {
    return std::all_of(starts.begin(), starts.end(), [&](const RatioPoint& start) {
      double distance = 0;
      for (std::size_t j = 0; j < scale_.size(); ++j) {
        distance = std::max(distance, std::abs(point.x[j] - start.x[j]) / scale_[j]);
      }
      return distance > 0.3;
    });
  };
  while (starts.size() < most_starts) {
    RatioPoint next;
    for (const RatioPoint& point : pilot_) {
      if (point.log_ratio > next.log_ratio && is_apart(point)) next = point;
    }
    if (next.x.empty()) break;
    starts.push_back(std::move(next));
  }
  return starts;
}

// Doubles its way to infinity, or halves its way to the edge of the support.
RatioPoint BoundSearch::follow_ray(const Point& from, const Point& direction) {
  double reach = infinity;
  for (std::size_t j = 0; j < from.size(); ++j) {
    const double limit = direction[j] > 0 ? limits_[j].upper : limits_[j].lower;
    if (direction[j] != 0) reach = std::min(reach, (limit - from[j]) / direction[j]);
  }
  std::vector<Point> points;
  for (int k = 1; k <= ray_steps; ++k) {
    const double t = std::isinf(reach) ? std::ldexp(0.25, k) : reach * (1 - std::ldexp(1.0, -k));
    Point x = from;
    double change = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
      x[j] += t * direction[j];
      const double noise = spacing_at(std::max(std::abs(from[j]), std::abs(x[j])));
      change = std::max(change, k == 1 ? infinity : std::abs(x[j] - points.back()[j]) / noise);
    }
    if (change < 16) break;
    points.push_back(std::move(x));
  }
  const std::vector<RatioPoint> ray = evaluate(std::move(points));
  RatioPoint best;
  keep_best(best, ray);
  const bool rises_to_the_end = ray.size() >= 16 && best.x == ray.back().x &&
                                best.log_ratio - ray[ray.size() - 5].log_ratio > 1e-3;
  if (rises_to_the_end) throw unbounded_ratio_error(best.x);
  return best;
}

// Pattern search (Hooke and Jeeves 1961). Steps towards and away from the proposal's draws let it
// follow a ridge, or stay on a simplex.
RatioPoint BoundSearch::climb(RatioPoint best) {
  const std::size_t d = scale_.size();
  Point step(d + 1, 0.25);
  Point earlier = best.x;
  for (std::size_t round = 0; round < 150 + 20 * d; ++round) {
    std::vector<Point> trials;
    for (std::size_t k = 0; k < 2 * d + (d > 1 ? 2 : 0); ++k) {
      const std::size_t j = k / 2;
      const double t = k % 2 == 0 ? step[j] : -step[j];
      trials.push_back(j < d ? moved(best.x, j, t * scale_[j])
                             : along(best.x, pilot_[round % pilot_size].x, t));
    }
    const std::vector<RatioPoint> near = evaluate(std::move(trials));
    Point together = best.x;
    double change = -1;
    for (std::size_t j = 0; 2 * j < near.size(); ++j) {
      const RatioPoint& higher = near[2 * j + (near[2 * j + 1].log_ratio > near[2 * j].log_ratio)];
      const bool gains = higher.log_ratio > best.log_ratio;
      if (gains && j < d) together[j] = higher.x[j];
      step[j] *= gains ? 1.5 : (j < d ? 0.5 : 0.85);
      if (higher.log_ratio == -infinity) continue;
      change = std::max(change, std::abs(higher.log_ratio - best.log_ratio));
    }
    keep_best(best, near);
    if (change >= 0 && change < 1e-7) break;
    if (d == 1) continue;
    keep_best(best, evaluate({together, along(earlier, best.x, 2)}));
    if (round % 8 == 7) earlier = best.x;
  }
  return best;
}

// A maximum far beyond the proposal's reach, or on a spike of no width, is no maximum.
void BoundSearch::check_useful(const RatioPoint& best) {
  double acceptance = 0;
  for (const RatioPoint& point : pilot_) {
    acceptance += std::exp(point.log_ratio - best.log_ratio) / pilot_size;
  }
  if (acceptance > 1e-4) return;
  if (proposal_.log_density(best.x.data()) < lowest_q_ - 20) throw unbounded_ratio_error(best.x);
  for (std::size_t j = 0; j < scale_.size(); ++j) {
    const double step = 1e-10 * scale_[j];
    RatioPoint beside;
    keep_best(beside, evaluate({moved(best.x, j, step), moved(best.x, j, -step)}));
    if (!beside.x.empty() && beside.log_ratio < best.log_ratio - 1)
      throw unbounded_ratio_error(best.x);
  }
}

}  // namespace simcarlo::exact
