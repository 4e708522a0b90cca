#include "analysis/spectrum.h"

#include <algorithm>
#include <cmath>

#include "core/numbers.h"

namespace simcarlo::analysis {
namespace {

// Keeps enough blocks for the long-run variance to be known within about 2%.
std::size_t spectrum_block_size(const Series& series) {
  const std::size_t budget = std::clamp<std::size_t>(series.size / 30, 8192, 65536);
  std::size_t blocks = 256;
  while (2 * blocks * series.parts.size() <= budget) blocks *= 2;
  return (series.longest() + blocks - 1) / blocks;
}

std::vector<SpectrumBin> empty_bins(std::size_t blocks) {
  std::vector<SpectrumBin> bins;
  for (double cycles = 1; cycles < blocks; cycles = std::floor(1.19 * cycles) + 1) {
    bins.push_back({0, 0, 0, cycles});
  }
  if (!bins.empty()) bins.back().cycles = blocks;
  return bins;
}

// The sum of sin^2(pi j / (2 n)) for j from 1 to `last`.
double position_sum(double last, double n) {
  const double step = pi / (2 * n);
  // The closed form cancels badly at low frequencies, where the sine is all but its angle.
  if (last * step < 0.01) return step * step * last * (last + 1) * (2 * last + 1) / 6;
  return (2 * last + 1 - std::sin((2 * last + 1) * step) / std::sin(step)) / 4;
}

void add_coefficients(const std::vector<double>& coefficients, double draws, double most_blocks,
                      std::vector<SpectrumBin>& bins) {
  const std::size_t n = coefficients.size();
  std::size_t first = 1;
  double positions_before = 0;
  for (SpectrumBin& bin : bins) {
    const auto last = std::min(n - 1, static_cast<std::size_t>(bin.cycles * n / most_blocks));
    if (last < first) continue;
    const std::size_t count = last - first + 1;
    const double positions = position_sum(last, n);
    bin.count += count;
    bin.power += 2 * dot(&coefficients[first], &coefficients[first], count) / draws;
    bin.position += positions - positions_before;
    positions_before = positions;
    first = last + 1;
  }
}

// Maximum likelihood, by bisection on the score with the overall level profiled out.
double best_drop(const Spectrum& spectrum, std::size_t bins, double most) {
  double count = 0, power = 0, moment = 0;
  for (std::size_t b = 0; b < bins; ++b) {
    count += spectrum.bins[b].count;
    power += spectrum.bins[b].power;
    moment += spectrum.bins[b].power * spectrum.bins[b].position;
  }
  double low = least_drop, high = most;
  for (int step = 0; step < 12; ++step) {
    const double middle = (low + high) / 2;
    const double slope = band_slope(spectrum, bins, middle);
    double score = -count * moment / (power + slope * moment);
    for (std::size_t b = 0; b < bins; ++b) {
      const SpectrumBin& bin = spectrum.bins[b];
      score += bin.count * bin.position / (1 + slope * bin.position);
    }
    (score > 0 ? low : high) = middle;
  }
  return low == least_drop ? low : high;
}

// The deviance of the fit as a normal score (Wilson and Hilferty 1931).
double misfit(const Spectrum& spectrum, Band band) {
  const double slope = band_slope(spectrum, band.bins, band.drop);
  const auto flattened = [&](std::size_t b) {
    return spectrum.bins[b].power * (1 + slope * spectrum.bins[b].position);
  };
  double count = 0, power = 0;
  for (std::size_t b = 0; b < band.bins; ++b) {
    count += spectrum.bins[b].count;
    power += flattened(b);
  }
  double deviance = 0;
  for (std::size_t b = 0; b < band.bins; ++b) {
    const double n = spectrum.bins[b].count;
    const double ratio = flattened(b) / n / (power / count);
    const double bartlett = 1 + 1 / (3 * n);
    // A coefficient that happens to be near zero is no reason to look closer.
    deviance += n * (ratio - 1 - std::log(std::max(ratio, 0.02))) / bartlett;
  }
  const double df = band.bins - 2.0;
  const double spread = 2 / (9 * df);
  return (std::cbrt(deviance / df) - 1 + spread) / std::sqrt(spread);
}

}  // namespace

Spectrum cosine_spectrum(const Series& series, CosineTransform& transform) {
  const std::size_t block = spectrum_block_size(series);
  const std::size_t most_blocks = (series.longest() + block - 1) / block;
  Spectrum spectrum{{series.parts.size() - 1.0, 0, 0, 0}, empty_bins(most_blocks), 0};
  if (series.parts.size() > 1) spectrum.between.power = series.between_squares();
  spectrum.slowest = position_sum(1, most_blocks);
  std::vector<double> sums;
  for (const Series::Part& part : series.parts) {
    sums.assign((part.draws.size + block - 1) / block, 0);
    if (!part.constant) {
      block_sums(part.draws.data, part.draws.size, block, series.centring_of(part), sums.data());
      transform.apply(sums);
    }
    add_coefficients(sums, part.draws.size, most_blocks, spectrum.bins);
  }
  for (SpectrumBin& bin : spectrum.bins) bin.position /= bin.count;
  return spectrum;
}

double band_slope(const Spectrum& spectrum, std::size_t bins, double drop) {
  return std::expm1(drop) / spectrum.bins[bins - 1].position;
}

Band gentle_band(const Spectrum& spectrum) {
  constexpr double narrowest = 32;
  constexpr double worst_misfit = 2.5;
  std::size_t bins = spectrum.bins.size();
  for (; spectrum.bins[bins - 1].cycles > narrowest; --bins) {
    // Many coefficients leave little noise, so the bias of a wrong shape must be small too.
    const double count = spectrum.bins[bins - 1].cycles * (spectrum.between.count + 1);
    const double gentle_drop = 1.6 * std::min(1.0, std::pow(500 / count, 0.35));
    const Band band{bins, best_drop(spectrum, bins, gentle_drop)};
    const bool gentle = band.drop > least_drop && band.drop < gentle_drop;
    if (gentle && misfit(spectrum, band) < worst_misfit) return band;
  }
  return {bins, best_drop(spectrum, bins, 10)};
}

}  // namespace simcarlo::analysis
