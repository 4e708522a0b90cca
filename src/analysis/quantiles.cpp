#include "analysis/quantiles.h"

#include <algorithm>
#include <cmath>

#include "analysis/series.h"
#include "core/numbers.h"

namespace simcarlo::analysis {
namespace {

// The draws from place `first` up to `last`, counted chain after chain.
Chains section_of(const Chains& chains, std::size_t first, std::size_t last) {
  Chains section;
  std::size_t offset = 0;
  for (const Chain& chain : chains) {
    const std::size_t from = std::max(first, offset);
    const std::size_t to = std::min(last, offset + chain.size);
    if (from < to) section.push_back({chain.data + (from - offset), to - from});
    offset += chain.size;
  }
  return section;
}

double standard_deviation(const std::vector<double>& values) {
  const Series series({{values.data(), values.size()}});
  return std::sqrt(series.variance) / series.centring.scale;
}

}  // namespace

MeanError share_error(const Chains& chains, const SortedDraws& sorted, double probability,
                      CosineTransform& transform, std::vector<double>& storage) {
  const double quantile = sorted.quantile(probability);
  const bool at_top = quantile == sorted[sorted.size() - 1];
  const auto is_below = [=](double x) { return (at_top ? x < quantile : x <= quantile) ? 1.0 : 0; };
  return mean_error(transform_chains(chains, storage, is_below), {}, transform);
}

Interval shortest_interval(const SortedDraws& sorted, double probability) {
  // The allowance keeps 0.95 * 100 from rounding up to 96 draws.
  const double wanted = std::ceil(probability * sorted.size() * (1 - 1e-14));
  const std::size_t gap = static_cast<std::size_t>(std::max(1.0, wanted)) - 1;
  std::size_t best = 0;
  for (std::size_t i = 1; i + gap < sorted.size(); ++i) {
    if (sorted[i + gap] - sorted[i] < sorted[best + gap] - sorted[best]) best = i;
  }
  return {sorted[best], sorted[best + gap]};
}

Interval shortest_interval_error(const Chains& chains, double probability, double ess) {
  // Each section must leave a few independent draws outside its interval.
  const auto sections = static_cast<std::size_t>(std::min(16.0, ess * (1 - probability) / 2));
  if (sections < 4) return {not_available(), not_available()};
  const std::size_t size = total_size(chains);
  SortedDraws sorted;
  std::vector<double> lower, upper;
  for (std::size_t k = 0; k < sections; ++k) {
    sorted.sort(section_of(chains, k * size / sections, (k + 1) * size / sections));
    const Interval ends = shortest_interval(sorted, probability);
    lower.push_back(ends.lower);
    upper.push_back(ends.upper);
  }
  // The ends converge only as the cube root of the sample size (Kim and Pollard 1990).
  const double gain = std::cbrt(sections);
  return {standard_deviation(lower) / gain, standard_deviation(upper) / gain};
}

}  // namespace simcarlo::analysis
