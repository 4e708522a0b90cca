#pragma once

// The arithmetic of a trajectory. Long vectors go through vector lanes; for short ones the call
// would cost more than it saves.

#include <array>
#include <cmath>
#include <cstddef>

namespace simcarlo::mcmc {

// The momenta at both ends of a part of a trajectory, and their sum over all its points.
struct MomentumSpan {
  const double* first;
  const double* last;
  const double* sum;
};

namespace wide {
constexpr std::size_t shortest = 8;
bool all_within(const double* x, const double* lower, const double* upper, std::size_t n);
void zero_non_finite(double* x, std::size_t n);
void multiply(double* x, const double* by, std::size_t n);
double dot(const double* a, const double* b, std::size_t n);
double add_scaled(const double* x, double weight, const double* y, double* out, std::size_t n);
void add_products(const double* x, double weight, const double* a, const double* b, double* out,
                  std::size_t n);
void add_triangular_product(double weight, const double* factor, const double* z, double* x,
                            std::size_t n);
void transposed_triangular_product(const double* factor, double* g, std::size_t n);
bool join_spans(MomentumSpan a, MomentumSpan b, double* sum, std::size_t n);
// z += the sum of extras[k] * (d[k] . z) * d[k], over four orthogonal directions d that lie one
// after another.
void stretch_four(const double* directions, const double* extras, double* z, std::size_t n);
}  // namespace wide

// False for NaN too.
inline bool all_within(const double* x, const double* lower, const double* upper, std::size_t n) {
  if (n >= wide::shortest) return wide::all_within(x, lower, upper, n);
  for (std::size_t j = 0; j < n; ++j) {
    if (!(x[j] >= lower[j] && x[j] <= upper[j])) return false;
  }
  return true;
}

inline void zero_non_finite(double* x, std::size_t n) {
  if (n >= wide::shortest) return wide::zero_non_finite(x, n);
  for (std::size_t j = 0; j < n; ++j) {
    if (!std::isfinite(x[j])) x[j] = 0;
  }
}

inline void multiply(double* x, const double* by, std::size_t n) {
  if (n >= wide::shortest) return wide::multiply(x, by, n);
  for (std::size_t j = 0; j < n; ++j) x[j] *= by[j];
}

inline double dot(const double* a, const double* b, std::size_t n) {
  if (n >= wide::shortest) return wide::dot(a, b, n);
  double sum = 0;
  for (std::size_t j = 0; j < n; ++j) sum += a[j] * b[j];
  return sum;
}

// out = x + weight * y. Returns its sum of squares.
inline double add_scaled(const double* x, double weight, const double* y, double* out,
                         std::size_t n) {
  if (n >= wide::shortest) return wide::add_scaled(x, weight, y, out, n);
  double squares = 0;
  for (std::size_t j = 0; j < n; ++j) {
    out[j] = x[j] + weight * y[j];
    squares += out[j] * out[j];
  }
  return squares;
}

// out = x + weight * a * b
inline void add_products(const double* x, double weight, const double* a, const double* b,
                         double* out, std::size_t n) {
  if (n >= wide::shortest) return wide::add_products(x, weight, a, b, out, n);
  for (std::size_t j = 0; j < n; ++j) out[j] = x[j] + weight * a[j] * b[j];
}

// x += weight * L z, for a column-major L whose upper triangle holds zeros.
inline void add_triangular_product(double weight, const double* factor, const double* z, double* x,
                                   std::size_t n) {
  if (n >= wide::shortest) return wide::add_triangular_product(weight, factor, z, x, n);
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = j; i < n; ++i) x[i] += weight * z[j] * factor[j * n + i];
  }
}

// g = L' g
inline void transposed_triangular_product(const double* factor, double* g, std::size_t n) {
  if (n >= wide::shortest) return wide::transposed_triangular_product(factor, g, n);
  for (std::size_t j = 0; j < n; ++j) {
    double sum = 0;
    for (std::size_t i = j; i < n; ++i) sum += factor[j * n + i] * g[i];
    g[j] = sum;
  }
}

// Adds to the six products that show whether `a` followed by `b` still moves on: as a whole, and
// either of them with the nearest point of the other, since a full orbit would pass the first test.
// It is a macro because it must compile for each instruction set.
#define SIMCARLO_ADD_PROGRESS(progress, a_first, a_last, a_sum, b_first, b_last, b_sum) \
  (progress)[0] += ((a_sum) + (b_sum)) * (a_first);                                     \
  (progress)[1] += ((a_sum) + (b_sum)) * (b_last);                                      \
  (progress)[2] += ((a_sum) + (b_first)) * (a_first);                                   \
  (progress)[3] += ((a_sum) + (b_first)) * (b_first);                                   \
  (progress)[4] += ((a_last) + (b_sum)) * (a_last);                                     \
  (progress)[5] += ((a_last) + (b_sum)) * (b_last)

// Writes the sum of all momenta, which may replace either span's. False at a U-turn.
inline bool join_spans(MomentumSpan a, MomentumSpan b, double* sum, std::size_t n) {
  if (n >= wide::shortest) return wide::join_spans(a, b, sum, n);
  std::array<double, 6> p{};
  for (std::size_t j = 0; j < n; ++j) {
    SIMCARLO_ADD_PROGRESS(p, a.first[j], a.last[j], a.sum[j], b.first[j], b.last[j], b.sum[j]);
    sum[j] = a.sum[j] + b.sum[j];
  }
  return p[0] > 0 && p[1] > 0 && p[2] > 0 && p[3] > 0 && p[4] > 0 && p[5] > 0;
}

}  // namespace simcarlo::mcmc
