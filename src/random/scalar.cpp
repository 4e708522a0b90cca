#include "random/scalar.h"

#include <algorithm>

namespace simcarlo {
namespace variates {
namespace {

ScalarZiggurat build_ziggurat(double start, double tail_area, double (*curve)(double),
                              double (*inverse)(double)) {
  return {start, start * curve(start) + tail_area, curve(start), inverse};
}

template <std::size_t Layers>
double height_in_layer(Stream& stream, const Ziggurat<Layers>& table, std::size_t layer) {
  return table.height[layer] + stream.uniform() * (table.height[layer + 1] - table.height[layer]);
}

constexpr double normal_tail_start = 3.6541528853610088;
constexpr double exponential_tail_start = 7.6971174701310497;

// Marsaglia and Tsang (2000), "A simple method for generating gamma variables". The log of their
// acceptance probability is -3 d times the integral of s^3 / (1 + s) from 0 to t. That form does
// not cancel for large shapes, and bounding 1 + s gives a squeeze that tightens as d grows.
bool gamma_accepts(double d, double t, double u) {
  const double square = t * t;
  if (0.75 * d * square * square < (1 - u) * std::min(1.0, 1 + t)) return true;
  return t > -1 && std::log(u) < 3 * d * (std::log1p(t) - t + square * (0.5 - t / 3));
}

double large_shape_gamma(Stream& stream, double d) {
  const double spread = (1.0 / 3) / std::sqrt(d);
  while (true) {
    const double t = spread * standard_normal(stream);
    if (gamma_accepts(d, t, stream.uniform())) return d * ((1 + t) * (1 + t) * (1 + t));
  }
}

// Gamma(shape) is Gamma(shape + 1) * exp(-E / shape). This draws the first factor.
double gamma_base(Stream& stream, double shape) {
  return large_shape_gamma(stream, shape + (shape < 1 ? 2.0 / 3 : -1.0 / 3));
}

}  // namespace

const ScalarZiggurat normal_ziggurat = build_ziggurat(
    normal_tail_start, std::sqrt(pi / 2) * std::erfc(normal_tail_start / std::sqrt(2.0)),
    [](double x) { return std::exp(-x * x / 2); },
    [](double y) { return std::sqrt(-2 * std::log(y)); });

const ScalarZiggurat exponential_ziggurat = build_ziggurat(
    exponential_tail_start, std::exp(-exponential_tail_start),
    [](double x) { return std::exp(-x); }, [](double y) { return -std::log(y); });

// Robert (1995), "Simulation of truncated normal variables".
double normal_excess(Stream& stream, double from, double span) {
  if (span * (from + span / 2) < 1) {
    while (true) {
      const double x = span * stream.uniform();
      if (x * (from + x / 2) < standard_exponential(stream)) return x;
    }
  }
  const double peak = 2 / (from + std::sqrt(from * from + 4));
  const double scale = 1 / (from + peak);
  while (true) {
    const double x = scale * standard_exponential(stream);
    if (x <= span && (x - peak) * (x - peak) < 2 * standard_exponential(stream)) return x;
  }
}

template <std::size_t Layers>
double finish_normal(Stream& stream, const Ziggurat<Layers>& table, std::size_t layer, double x) {
  const double start = table.edge[1];
  if (layer == 0) return std::copysign(start + normal_excess(stream, start, infinity), x);
  const bool under = height_in_layer(stream, table, layer) < std::exp(-x * x / 2);
  return under ? x : standard_normal(stream);
}

template <std::size_t Layers>
double finish_exponential(Stream& stream, const Ziggurat<Layers>& table, std::size_t layer,
                          double x) {
  if (layer == 0) return table.edge[1] + standard_exponential(stream);
  const bool under = height_in_layer(stream, table, layer) < std::exp(-x);
  return under ? x : standard_exponential(stream);
}

template double finish_normal(Stream&, const ScalarZiggurat&, std::size_t, double);
template double finish_normal(Stream&, const BulkZiggurat&, std::size_t, double);
template double finish_exponential(Stream&, const ScalarZiggurat&, std::size_t, double);
template double finish_exponential(Stream&, const BulkZiggurat&, std::size_t, double);

SplitGamma split_gamma(Stream& stream, double shape) {
  const double base = gamma_base(stream, shape);
  return {base, shape < 1 ? -standard_exponential(stream) / std::abs(shape) : 0};
}

double gamma_ratio(Stream& stream, double top, double bottom) {
  const double numerator = gamma_base(stream, top);
  const double ratio = numerator / gamma_base(stream, bottom);
  const double least = std::min(top, bottom);
  if (least >= 1) return ratio;
  // Dividing by the least shape last avoids a difference of two infinities.
  double difference = bottom < 1 ? standard_exponential(stream) * (least / bottom) : 0;
  if (top < 1) difference -= standard_exponential(stream) * (least / top);
  return ratio * std::exp(difference / least);
}

}  // namespace variates

double standard_gamma(Stream& stream, double shape) {
  const auto [base, log_factor] = variates::split_gamma(stream, shape);
  return shape < 1 ? base * std::exp(log_factor) : base;
}

double log_standard_gamma(Stream& stream, double shape) {
  const auto [base, log_factor] = variates::split_gamma(stream, shape);
  return std::log(base) + log_factor;
}

// Lemire (2019), "Fast random integer generation in an interval", while the product fits a word.
std::uint64_t uniform_index(Stream& stream, std::uint64_t n) {
  constexpr std::uint64_t half_word = std::uint64_t{1} << 32;
  while (n <= half_word) {
    const std::uint64_t product = (stream.next() >> 32) * n;
    const std::uint64_t low = product % half_word;
    if (low >= n || low >= half_word % n) return product >> 32;
  }
  while (true) {
    const std::uint64_t index = stream.next() >> __builtin_clzll(n - 1);
    if (index < n) return index;
  }
}

}  // namespace simcarlo
