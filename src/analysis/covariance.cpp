#include "analysis/covariance.h"

#include <algorithm>
#include <cmath>

#include "analysis/series.h"
#include "core/threads.h"

namespace simcarlo::analysis {

std::vector<double> batch_correlation(const std::vector<Chains>& variables, std::size_t size) {
  const std::size_t p = variables.size();
  const std::vector<Series> series(variables.begin(), variables.end());
  // Batches pass through a small tile, so the memory does not grow with the draws.
  constexpr std::size_t tile_rows = 256;
  std::vector<double> tile(tile_rows * p), products(p * p);
  double batches = 0;
  for (std::size_t c = 0; c < series[0].parts.size(); ++c) {
    const std::size_t count = series[0].parts[c].draws.size / size;
    for (std::size_t first = 0; first < count; first += tile_rows) {
      const std::size_t rows = std::min(tile_rows, count - first);
      for (std::size_t j = 0; j < p; ++j) {
        double* column = &tile[j * tile_rows];
        const double* draws = series[j].parts[c].draws.data + first * size;
        block_sums(draws, rows * size, size, series[j].centring, column);
        for (std::size_t i = 0; i <= j; ++i) {
          products[i + j * p] += dot(&tile[i * tile_rows], column, rows);
        }
        if (j % 64 == 0) poll();
      }
    }
    batches += count;
  }
  const double divisor = (batches - 1) * size * size;
  for (std::size_t j = 0; j < p; ++j) {
    for (std::size_t i = 0; i <= j; ++i) {
      products[i + j * p] /= divisor * std::sqrt(series[i].variance * series[j].variance);
      products[j + i * p] = products[i + j * p];
    }
  }
  return products;
}

MeanError combination_error(const std::vector<Chains>& variables, const double* centres,
                            const double* weights, CosineTransform& transform,
                            std::vector<double>& storage) {
  storage.assign(total_size(variables[0]), 0);
  for (std::size_t j = 0; j < variables.size(); ++j) {
    const double weight = weights[j], centre = centres[j];
    if (weight == 0) continue;
    double* out = storage.data();
    for (const Chain& chain : variables[j]) {
      for (const double x : chain) *out++ += weight * (x - centre);
    }
    poll();
  }
  return mean_error(chains_like(variables[0], storage.data()), {}, transform);
}

}  // namespace simcarlo::analysis
