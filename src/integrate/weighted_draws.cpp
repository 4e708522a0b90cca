#include "integrate/weighted_draws.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/threads.h"
#include "integrate/arrays.h"

namespace simcarlo::integrate {

Sums weighted_sums(const Layout& layout, const double* outputs, const double* log_weights,
                   std::size_t n) {
  constexpr std::size_t block_size = 4096;
  Sums sums(layout);
  Moments block = sums.points;
  std::vector<double> values(block_size * layout.columns());
  double* weights = &values[block_size * layout.outputs];
  for (std::size_t from = 0; from < n; from += block_size) {
    const std::size_t count = std::min(block_size, n - from);
    const double exponent = weights_from_logs(log_weights + from, count, weights);
    for (std::size_t j = 0; j < layout.outputs; ++j) {
      weigh(outputs + from + j * n, layout.offsets[j], 1, weights, &values[j * block_size], count);
    }
    block.summarise(values.data(), block_size, count, exponent);
    sums.points.merge(block);
    poll();
  }
  return sums;
}

std::vector<WeightedQuantile> weighted_quantiles(const double* x, const double* log_weights,
                                                 std::size_t n,
                                                 const std::vector<double>& probabilities,
                                                 double z) {
  std::vector<double> weights(n);
  weights_from_logs(log_weights, n, weights.data());
  std::vector<std::pair<double, double>> sorted;
  for (std::size_t i = 0; i < n; ++i) {
    if (weights[i] > 0 && !std::isnan(x[i])) sorted.emplace_back(x[i], weights[i]);
  }
  std::vector<WeightedQuantile> results(probabilities.size(),
                                        {not_a_number, not_a_number, not_a_number, not_a_number});
  if (sorted.empty()) return results;
  std::sort(sorted.begin(), sorted.end());
  std::vector<double> below(sorted.size());
  double total = 0;
  for (std::size_t i = 0; i < sorted.size(); ++i) below[i] = total += sorted[i].second;
  const auto rank = [&](double p) -> std::size_t {
    return std::lower_bound(below.begin(), below.end() - 1, p * total) - below.begin();
  };
  for (std::size_t k = 0; k < results.size(); ++k) {
    const double p = probabilities[k];
    const std::size_t found = rank(p);
    double variance = 0;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      const double term =
          sorted[i].second / total * (i < found ? 1 - p : (i > found ? p : std::max(p, 1 - p)));
      variance += term * term;
    }
    const double reach = z * std::sqrt(variance);
    const double low = p - reach < 0 ? -infinity : sorted[rank(p - reach)].first;
    const double high = p + reach > 1 ? infinity : sorted[rank(p + reach)].first;
    results[k] = {sorted[found].first, (high - low) / (2 * z), low, high};
    poll();
  }
  return results;
}

void resample(const double* log_weights, std::size_t n, Stream& stream, double* rows,
              std::size_t count) {
  std::vector<double> below(n);
  weights_from_logs(log_weights, n, below.data());
  std::partial_sum(below.begin(), below.end(), below.begin());
  for (std::size_t i = 0; i < count; ++i) {
    const double wanted = stream.uniform() * below.back();
    rows[i] = 1 + (std::lower_bound(below.begin(), below.end() - 1, wanted) - below.begin());
    if (i % 65536 == 0) poll();
  }
}

}  // namespace simcarlo::integrate
