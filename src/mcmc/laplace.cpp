#include "mcmc/laplace.h"

#include <algorithm>
#include <deque>

#include "core/dense.h"
#include "core/numbers.h"
#include "mcmc/survey.h"

namespace simcarlo::mcmc {
namespace {

// A step, the fall in the gradient over it, and the product of the two.
struct Secant {
  Vector step;
  Vector fall;
  double product;
};

// The two-loop recursion, which multiplies the gradient by an estimate of the covariance.
Vector quasi_newton_step(Vector v, const std::deque<Secant>& secants, const Vector& scales) {
  const std::size_t n = v.size();
  Vector weights(secants.size());
  for (std::size_t k = secants.size(); k-- > 0;) {
    weights[k] = dot(secants[k].step.data(), v.data(), n) / secants[k].product;
    add_scaled(v.data(), -weights[k], secants[k].fall.data(), v.data(), n);
  }
  for (std::size_t j = 0; j < n; ++j) v[j] *= scales[j] * scales[j];
  for (std::size_t k = 0; k < secants.size(); ++k) {
    const double back = dot(secants[k].fall.data(), v.data(), n) / secants[k].product;
    add_scaled(v.data(), weights[k] - back, secants[k].step.data(), v.data(), n);
  }
  return v;
}

// Halves the step until the density rises, or else doubles it for as long as that helps.
void ascend_along(Space& space, const Vector& step, int most_halvings) {
  constexpr double longest = 1024;
  const Vector from = space.position();
  Vector trial(from.size());
  const auto rises = [&](double length) {
    add_scaled(from.data(), length, step.data(), trial.data(), from.size());
    const double value = space.log_density(trial.data());
    if (!(value > space.log_density())) return false;
    space.move_to(trial.data(), value);
    return true;
  };
  double length = 1;
  while (length <= longest && rises(length)) length *= 2;
  for (int halvings = 0; length <= 1 && halvings < most_halvings; ++halvings) {
    length /= 2;
    if (rises(length)) return;
  }
}

void ascend_integers(Space& space) {
  for (std::size_t j = 0; j < space.size(); ++j) {
    if (!space.is_integer(j)) continue;
    Vector step(space.size());
    for (const double side : {1.0, -1.0}) {
      step[j] = side;
      ascend_along(space, step, 0);
    }
  }
}

// A climb into the neck of a funnel, or far out, can end on a spike of rounding error.
bool falls_gently(Space& space, const Vector& scales) {
  constexpr double greatest_change = 30;
  Vector point = space.position();
  for (std::size_t j = 0; j < space.size(); ++j) {
    if (space.is_integer(j)) continue;
    for (const double offset : {-1.7, -0.9, -0.3, 0.3, 0.9, 1.7}) {
      point[j] = space.position()[j] + offset * scales[j];
      const double change = space.log_density(point.data()) - space.log_density();
      if (std::abs(change) > greatest_change) return false;
    }
    point[j] = space.position()[j];
  }
  return true;
}

}  // namespace

bool climb_to_peak(Space& space, const std::function<bool()>& may_go_on) {
  constexpr int most_steps = 200;
  constexpr std::size_t most_secants = 10;
  constexpr int most_halvings = 20;
  constexpr double least_rise = 1e-3;
  const std::size_t n = space.size();
  Vector scales;
  std::deque<Secant> secants;
  Vector gradient(n);
  const auto find_gradient = [&] {
    space.log_density(space.position().data(), gradient.data(), scales);
    for (std::size_t j = 0; j < n; ++j) gradient[j] *= space.is_integer(j) ? 0 : 1;
  };
  // Scales from far down the side may not suit the top, so it settles only with fresh ones.
  double scaled_at = -infinity;
  bool stalled = true;
  for (int steps = 0; steps < most_steps && may_go_on(); ++steps) {
    if (stalled) {
      if (space.log_density() < scaled_at + 1) return true;
      scaled_at = space.log_density();
      scales = local_scales(space);
      secants.clear();
      find_gradient();
    }
    const double before = space.log_density();
    Secant secant{space.position(), gradient, 0};
    ascend_along(space, quasi_newton_step(gradient, secants, scales), most_halvings);
    add_scaled(space.position().data(), -1, secant.step.data(), secant.step.data(), n);
    ascend_integers(space);
    stalled = space.log_density() < before + least_rise;
    if (stalled) continue;
    find_gradient();
    add_scaled(secant.fall.data(), -1, gradient.data(), secant.fall.data(), n);
    secant.product = dot(secant.step.data(), secant.fall.data(), n);
    if (secant.product > 0) secants.push_back(std::move(secant));
    if (secants.size() > most_secants) secants.pop_front();
  }
  return false;
}

std::optional<Metric> laplace_shape(Space& space) {
  constexpr std::size_t largest_dense = 50;
  const std::size_t n = space.size();
  const Vector steps = local_scales(space);
  if (!falls_gently(space, steps)) return {};
  Vector point = space.position();
  // Minus the second difference over a step in coordinate i, and in j too if that is another.
  const auto bend = [&](std::size_t i, std::size_t j) {
    double sum = 2 * space.log_density();
    for (const double side : {1.0, -1.0}) {
      for (const std::size_t k : {i, j}) point[k] = space.position()[k] + side * steps[k];
      sum -= space.log_density(point.data());
    }
    for (const std::size_t k : {i, j}) point[k] = space.position()[k];
    return sum;
  };
  Vector bends(n);
  Vector scales(n);
  for (std::size_t j = 0; j < n; ++j) {
    bends[j] = bend(j, j);
    if (!(bends[j] > 0 && bends[j] < infinity)) bends[j] = 1;
    // However sharp the peak, an integer has a cell of width 1.
    if (space.is_integer(j)) bends[j] = std::min(bends[j], std::exp(2 * log_sqrt_two_pi));
    scales[j] = steps[j] / std::sqrt(bends[j]);
  }
  if (n == 1 || n > largest_dense) return Metric(scales);

  // In units of the steps.
  Vector precision(n * n);
  Vector covariance(n * n);
  for (std::size_t j = 0; j < n; ++j) {
    precision[j + j * n] = bends[j];
    covariance[j + j * n] = 1;
    for (std::size_t i = 0; i < j; ++i) {
      if (space.is_integer(i) || space.is_integer(j)) continue;
      precision[i + j * n] = (bend(i, j) - bends[i] - bends[j]) / 2;
    }
  }
  Vector factor(n * n);
  if (!dense::cholesky(precision.data(), n, factor.data())) return Metric(scales);
  const dense::Triangular upper{{factor.data(), 1, n}, false};
  dense::solve(upper.transposed(), n, {covariance.data(), n}, n);
  dense::solve(upper, n, {covariance.data(), n}, n);
  if (!dense::cholesky(covariance.data(), n, factor.data())) return Metric(scales);
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = j; i < n; ++i) factor[i + j * n] = steps[i] * factor[j + i * n];
  }
  return Metric(factor, n);
}

}  // namespace simcarlo::mcmc
