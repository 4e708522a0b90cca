#pragma once

#include <cstddef>
#include <vector>

#include "analysis/series.h"

// Long-run variances from autocovariances about the common mean. The first two can be negative.
namespace simcarlo::analysis {

// The initial monotone sequence estimator (Geyer 1992).
LongRunVariance geyer_variance(const Series& series);

// The sum over lags up to `last_lag`. Zero takes the first lag that is five times the sum of
// absolute autocorrelations so far, after Sokal (1997).
LongRunVariance window_variance(const Series& series, std::size_t last_lag);

// A Yule-Walker fit whose order minimises AIC.
class Autoregression {
 public:
  explicit Autoregression(const Series& series);

  LongRunVariance variance() const;
  // The sum over all lags of |lag| times autocovariance, divided by the sum of autocovariances.
  double mean_lag() const;

 private:
  double persistence() const;

  double size_;
  std::vector<double> covariances_;
  std::vector<double> coefficients_;
  double innovation_;
};

}  // namespace simcarlo::analysis
