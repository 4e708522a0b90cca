#include "analysis/series.h"

#include <algorithm>
#include <cmath>

#include "core/numbers.h"

namespace simcarlo::analysis {

Series::Series(const Chains& chains) : min(infinity), max(-infinity), mean(not_available()) {
  double sum = 0;
  for (const Chain& chain : chains) {
    if (chain.size == 0) continue;
    const Extent extent = extent_of(chain.data, chain.size);
    parts.push_back({chain, 0, 0, extent.min == extent.max});
    size += chain.size;
    min = std::min(min, extent.min);
    max = std::max(max, extent.max);
    sum += extent.sum;
  }
  if (size == 0) return;
  finite = std::isfinite(min) && std::isfinite(max);
  if (finite) {
    int exponent = 0;
    std::frexp(std::max(-min, max), &exponent);
    centring.scale = std::ldexp(1, -std::clamp(exponent, -1022, 1023));
    double scaled_sum = sum * centring.scale;
    if (!std::isfinite(sum)) {
      // Either the sum overflowed or a draw is NaN.
      scaled_sum = 0;
      for (const Part& part : parts) {
        scaled_sum += centred_sums(part.draws.data, part.draws.size, centring).first;
      }
    }
    centring.shift = scaled_sum / size;
    finite = std::isfinite(scaled_sum);
  }
  if (!varies()) {
    mean = finite ? min : (std::isinf(sum) ? sum : not_available());
    return;
  }

  double residual = 0;
  for (Part& part : parts) {
    const PowerSums sums = centred_sums(part.draws.data, part.draws.size, centring);
    part.mean = sums.first / part.draws.size;
    part.squares = std::max(0.0, sums.second - sums.first * part.mean);
    // A chain far from the others would lose its own spread to cancellation.
    if (part.squares < 1e-4 * sums.second) {
      part.squares = centred_sums(part.draws.data, part.draws.size, centring_of(part)).second;
    }
    if (part.constant) part.squares = 0;
    residual += sums.first;
    variance += part.squares;
  }
  residual /= size;
  for (Part& part : parts) part.mean -= residual;
  centring.shift += residual;
  mean = std::clamp(centring.shift / centring.scale, min, max);
  variance = (variance + between_squares()) / (size - 1);
}

std::size_t Series::longest() const {
  std::size_t most = 0;
  for (const Part& part : parts) most = std::max(most, part.draws.size);
  return most;
}

double Series::between_squares() const {
  double squares = 0;
  for (const Part& part : parts) squares += part.draws.size * part.mean * part.mean;
  return squares;
}

}  // namespace simcarlo::analysis
