#include "random/truncated_normal.h"

#include <algorithm>

#include "core/special.h"
#include "random/bulk.h"
#include "random/scalar.h"

namespace simcarlo::variates {
namespace {

// A standard normal given from <= Z <= to, with from < 0 < to.
double central_normal(Stream& stream, double from, double to) {
  const bool narrow = to - from < 2;
  while (true) {
    const double z = narrow ? from + (to - from) * stream.uniform() : standard_normal(stream);
    if (narrow ? z * z < 2 * standard_exponential(stream) : from <= z && z <= to) return z;
  }
}

// log P(from <= Z <= to), from the tail where it does not cancel.
double log_normal_mass(double from, double to) {
  if (from > 0) return log_normal_mass(-to, -from);
  const double span = to - from;
  const double middle = from + span / 2;
  if (span * (1 - from) < 1e-4) {
    const double curvature = span * span * (middle * middle - 1) / 24;
    return std::log(span) - middle * middle / 2 - log_sqrt_two_pi + curvature;
  }
  const double log_below = normal_cdf(to, true, true);
  return log_below + std::log(-std::expm1(normal_cdf(from, true, true) - log_below));
}

}  // namespace

double truncated_normal(Stream& stream, double mean, double sd, double lower, double upper) {
  const double from = (lower - mean) / sd;
  const double to = (upper - mean) / sd;
  if (from < 0 && to > 0) {
    return std::clamp(mean + sd * central_normal(stream, from, to), lower, upper);
  }
  // Measuring from the nearer bound keeps the precision far out in a tail.
  const bool above = from >= 0;
  const double distance = above ? from : -to;
  if (distance == infinity) return above ? lower : upper;
  const double excess = sd * normal_excess(stream, distance, (upper - lower) / sd);
  return std::clamp(above ? lower + excess : upper - excess, lower, upper);
}

// A plain normal draw that lands within the bounds has the right law, and costs little in bulk.
// Only the misses, listed without branching, need the general method.
void fill_truncated_normal(Stream& stream, Operand mean, Operand sd, Operand lower, Operand upper,
                           double* out, std::size_t n) {
  fill_normal(stream, out, n);
  shift_and_scale(out, mean, sd, n);
  std::array<std::uint16_t, chunk_size> missed;
  std::size_t count = 0;
  for (std::size_t i = 0; i < n; ++i) {
    missed[count] = static_cast<std::uint16_t>(i);
    count += static_cast<int>(out[i] <= lower[i]) | static_cast<int>(out[i] >= upper[i]);
  }
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t i = missed[k];
    out[i] = truncated_normal(stream, mean[i], sd[i], lower[i], upper[i]);
  }
}

double truncated_normal_log_density(double x, double mean, double sd, double lower, double upper) {
  if (x < lower || x > upper) return -infinity;
  const double z = (x - mean) / sd;
  const double log_mass = log_normal_mass((lower - mean) / sd, (upper - mean) / sd);
  return -z * z / 2 - log_sqrt_two_pi - std::log(sd) - log_mass;
}

// The closed forms cancel on narrow intervals and far out in a tail; there the moments stay
// unknown.
Margin truncated_normal_margin(double mean, double sd, double lower, double upper) {
  const double from = (lower - mean) / sd;
  const double to = (upper - mean) / sd;
  if (to - from < 0.01 || from > 30 || to < -30) return {lower, upper};
  const double log_mass = log_normal_mass(from, to);
  const auto height = [&](double z) { return std::exp(-z * z / 2 - log_sqrt_two_pi - log_mass); };
  const auto moment = [&](double z) { return std::isinf(z) ? 0 : z * height(z); };
  const double shift = height(from) - height(to);
  return {lower, upper, mean + sd * shift,
          sd * sd * (1 + moment(from) - moment(to) - shift * shift)};
}

}  // namespace simcarlo::variates
