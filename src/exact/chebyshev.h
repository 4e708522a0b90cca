#pragma once

// Polynomials on [-1, 1] as Chebyshev series (Trefethen 2013, "Approximation theory and
// approximation practice", chapters 3, 5 and 19).

#include <array>
#include <cmath>
#include <cstddef>

#include "core/numbers.h"

namespace simcarlo::exact::chebyshev {

constexpr std::size_t size = 16;
using Values = std::array<double, size>;
using Series = std::array<double, size>;
using Integral = std::array<double, size + 1>;

// Ascending from -1 to 1, both included.
inline const Values& nodes() {
  static const Values points = [] {
    Values t{};
    for (std::size_t i = 0; i < size; ++i) t[i] = -std::cos(pi * i / (size - 1));
    return t;
  }();
  return points;
}

// The polynomial with these values at the nodes.
inline Series interpolate(const Values& values) {
  static const std::array<Series, size> weights = [] {
    constexpr std::size_t last = size - 1;
    const auto share = [](std::size_t i) { return i == 0 || i == last ? 0.5 : 1.0; };
    std::array<Series, size> table{};
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t k = 0; k < size; ++k) {
        const double angle = pi * (k * (last - i) % (2 * last)) / last;
        table[i][k] = 2.0 / last * share(i) * share(k) * std::cos(angle);
      }
    }
    return table;
  }();
  // Taking out the level keeps its rounding from reaching the higher terms.
  const double level = values[size / 2];
  Series series{};
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t k = 0; k < size; ++k) series[k] += weights[i][k] * (values[i] - level);
  }
  series[0] += level;
  return series;
}

// The values at the nodes of the polynomial that has `values` at the nearby points `t`.
inline Values move_to_nodes(const Values& t, const Values& values) {
  Values differences = values;
  for (std::size_t order = 1; order < size; ++order) {
    for (std::size_t i = size - 1; i >= order; --i) {
      differences[i] = (differences[i] - differences[i - 1]) / (t[i] - t[i - order]);
    }
  }
  // Only the small change is taken from Newton's form, whose own rounding would be too much:
  // `slope` is the divided difference of the polynomial between each point and its node.
  const Values& node = nodes();
  Values value{};
  Values slope{};
  for (std::size_t k = size; k-- > 0;) {
    for (std::size_t i = 0; i < size; ++i) {
      slope[i] = slope[i] * (node[i] - t[k]) + value[i];
      value[i] = value[i] * (t[i] - t[k]) + differences[k];
    }
  }
  for (std::size_t i = 0; i < size; ++i) value[i] = values[i] + slope[i] * (node[i] - t[i]);
  return value;
}

// Clenshaw's recurrence, at several points at once so that their steps overlap.
template <std::size_t N, std::size_t M>
std::array<double, M> evaluate(const std::array<double, N>& series,
                               const std::array<double, M>& t) {
  std::array<double, M> next{};
  std::array<double, M> after{};
  for (std::size_t k = N - 1; k > 0; --k) {
    for (std::size_t i = 0; i < M; ++i) {
      const double current = (series[k] - after[i]) + 2 * t[i] * next[i];
      after[i] = next[i];
      next[i] = current;
    }
  }
  for (std::size_t i = 0; i < M; ++i) next[i] = (series[0] - after[i]) + t[i] * next[i];
  return next;
}

template <std::size_t N>
double evaluate(const std::array<double, N>& series, double t) {
  return evaluate(series, std::array<double, 1>{t})[0];
}

// An estimate of the error of interpolation.
inline double truncation(const Series& series) {
  return std::abs(series[size - 2]) + 2 * std::abs(series[size - 1]);
}

// The integral from -1, times `factor`.
inline Integral integrate(const Series& series, double factor) {
  Integral integral{};
  for (std::size_t k = 1; k <= size; ++k) {
    const double lower = k == 1 ? 2 * series[0] : series[k - 1];
    integral[k] = factor * (lower - (k + 1 < size ? series[k + 1] : 0)) / (2 * k);
    integral[0] += k % 2 == 1 ? integral[k] : -integral[k];
  }
  return integral;
}

// Clenshaw-Curtis weights: with the values at the nodes, they give the integral over [-1, 1].
inline const Values& quadrature_weights() {
  static const Values weights = [] {
    Values found{};
    for (std::size_t i = 0; i < size; ++i) {
      Values unit{};
      unit[i] = 1;
      found[i] = evaluate(integrate(interpolate(unit), 1), 1.0);
    }
    return found;
  }();
  return weights;
}

}  // namespace simcarlo::exact::chebyshev
