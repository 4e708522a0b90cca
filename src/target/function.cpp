#include "target/function.h"

#include <algorithm>
#include <cmath>

namespace simcarlo {

double Function::value(const double* x) {
  double result = 0;
  evaluate(x, &result);
  return result;
}

// Central differences, one-sided beside a wall.
double Function::value_and_gradient(const double* x, double* gradient) {
  constexpr double cube_root_epsilon = 6e-6;
  const double centre = value(x);
  if (!std::isfinite(centre)) return centre;
  point_.assign(x, x + traits_.inputs);
  for (std::size_t j = 0; j < traits_.inputs; ++j) {
    const double step = cube_root_epsilon * std::max(std::abs(x[j]), 0.1);
    const auto probe = [&](double& position) {
      point_[j] = position;
      const double found = value(point_.data());
      point_[j] = x[j];
      if (std::isfinite(found)) return found;
      position = x[j];
      return centre;
    };
    double above = x[j] + step;
    double below = x[j] - step;
    const double upper_value = probe(above);
    const double lower_value = probe(below);
    gradient[j] = (upper_value - lower_value) / (above - below);
  }
  return centre;
}

void Function::evaluate_block(const double* points, std::size_t n, double* out) {
  evaluate_rows(points, out, n, n);
}

void Function::evaluate_rows(const double* points, double* out, std::size_t count,
                             std::size_t stride) {
  point_.resize(traits_.inputs);
  result_.resize(traits_.outputs);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < traits_.inputs; ++j) point_[j] = points[i + j * stride];
    evaluate(point_.data(), result_.data());
    for (std::size_t j = 0; j < traits_.outputs; ++j) out[i + j * stride] = result_[j];
  }
}

}  // namespace simcarlo
