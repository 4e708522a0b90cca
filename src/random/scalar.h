#pragma once

// One draw at a time, with no state beyond the Stream. Parameters must be valid: the functions of
// random/family.h accept anything and apply R's rules.

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "random/stream.h"

namespace simcarlo {
namespace variates {

// Layers of equal area under a falling curve (Marsaglia and Tsang 2000, "The ziggurat method for
// generating random variables"). Layer i is edge[i] wide; layer 0 includes the tail.
template <std::size_t Layers>
struct Ziggurat {
  static constexpr std::size_t layers = Layers;

  // The tail begins at `start`, where the curve is `start_height` high. Only one start makes layers
  // of that `area` end at the curve's top, which is 1.
  Ziggurat(double start, double area, double start_height, double (*inverse)(double)) noexcept
      : edge{area / start_height, start}, height{0, start_height} {
    for (std::size_t i = 2; i < layers; ++i) {
      height[i] = height[i - 1] + area / edge[i - 1];
      edge[i] = inverse(height[i]);
    }
    height[layers] = 1;
  }

  std::array<double, layers + 1> edge;
  std::array<double, layers + 1> height;
};
using ScalarZiggurat = Ziggurat<256>;
// Vector lanes lose more time to a point near the curve, so their layers are thinner.
using BulkZiggurat = Ziggurat<1024>;
extern const ScalarZiggurat normal_ziggurat;
extern const ScalarZiggurat exponential_ziggurat;

// These finish a draw whose point x is not plainly under the curve.
template <std::size_t Layers>
double finish_normal(Stream& stream, const Ziggurat<Layers>& table, std::size_t layer, double x);
template <std::size_t Layers>
double finish_exponential(Stream& stream, const Ziggurat<Layers>& table, std::size_t layer,
                          double x);

// Z - from, for a standard normal Z given from <= Z <= from + span, with a finite from >= 0.
double normal_excess(Stream& stream, double from, double span);

// A gamma draw as base * exp(log_factor), which holds the draws that would underflow.
struct SplitGamma {
  double base;
  double log_factor;
};
SplitGamma split_gamma(Stream& stream, double shape);

// Gamma(top) / Gamma(bottom), for positive finite shapes however small.
double gamma_ratio(Stream& stream, double top, double bottom);

}  // namespace variates

// Never 0. The layer and the position come from separate bits.
inline double standard_normal(Stream& stream) {
  const auto& table = variates::normal_ziggurat;
  const std::uint64_t word = stream.next();
  const std::size_t layer = word % variates::ScalarZiggurat::layers;
  const auto odd = static_cast<std::int64_t>((word >> 11) | 1) - (std::int64_t{1} << 52);
  const double x = static_cast<double>(odd) * 0x1p-52 * table.edge[layer];
  return std::abs(x) < table.edge[layer + 1] ? x : variates::finish_normal(stream, table, layer, x);
}

// Never 0.
inline double standard_exponential(Stream& stream) {
  const auto& table = variates::exponential_ziggurat;
  const std::uint64_t word = stream.next();
  const std::size_t layer = word % variates::ScalarZiggurat::layers;
  const auto odd = static_cast<std::int64_t>((word >> 11) | 1);
  const double x = static_cast<double>(odd) * 0x1p-53 * table.edge[layer];
  return x < table.edge[layer + 1] ? x : variates::finish_exponential(stream, table, layer, x);
}

// Scale 1 and a finite shape of at least 0. The logarithm stays finite where the draw underflows.
double standard_gamma(Stream& stream, double shape);
double log_standard_gamma(Stream& stream, double shape);

// Each of 0, ..., n - 1 with the same probability, for n of at least 1.
std::uint64_t uniform_index(Stream& stream, std::uint64_t n);

}  // namespace simcarlo
