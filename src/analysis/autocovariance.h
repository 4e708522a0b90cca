#pragma once

#include <cstddef>
#include <vector>

#include "analysis/series.h"

namespace simcarlo::analysis {

// About the common mean, chains that disagree show as correlation that does not die away.
enum class Centre { common_mean, chain_means };

// Lags 0 to `last_lag` of the centred draws: lagged products within chains, summed over chains and
// divided by the number of draws. It takes n log(last_lag) time.
std::vector<double> autocovariance(const Series& series, std::size_t last_lag, Centre centre);

// Calls enough(autocovariances) on ever more lags, until it returns true or they run out.
template <class Enough>
std::vector<double> autocovariance_until(const Series& series, Centre centre, Enough enough) {
  const std::size_t most = series.longest() - 1;
  for (std::size_t lags = 47;; lags = 16 * lags + 15) {
    std::vector<double> found = autocovariance(series, lags < most ? lags : most, centre);
    if (lags >= most || enough(found)) return found;
  }
}

}  // namespace simcarlo::analysis
