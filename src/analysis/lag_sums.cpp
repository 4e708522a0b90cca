#include "analysis/lag_sums.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/autocovariance.h"
#include "core/numbers.h"

namespace simcarlo::analysis {
namespace {

double window_df(const Series& series, std::size_t last_lag) {
  return std::max(1.0, series.size / (2.0 * last_lag + 1));
}

std::size_t positive_pairs(const std::vector<double>& covariances) {
  std::size_t lag = 0;
  while (lag + 1 < covariances.size() && covariances[lag] + covariances[lag + 1] > 0) lag += 2;
  return lag / 2;
}

// Returns the number of lags when none is far enough.
std::size_t sokal_window(const std::vector<double>& covariances, double size) {
  // Correlations within the noise of an independent sample would make the window grow for ever.
  const double noise = 1 / std::sqrt(size);
  double time = 0.5;
  for (std::size_t lag = 1; lag < covariances.size(); ++lag) {
    time += std::max(0.0, std::abs(covariances[lag] / covariances[0]) - noise);
    if (lag >= 5 * time) return lag;
  }
  return covariances.size();
}

}  // namespace

LongRunVariance geyer_variance(const Series& series) {
  const auto covariances = autocovariance_until(series, Centre::common_mean, [](const auto& found) {
    return positive_pairs(found) < found.size() / 2;
  });
  const std::size_t pairs = positive_pairs(covariances);
  double sum = 0;
  double least = infinity;
  for (std::size_t k = 0; k < pairs; ++k) {
    least = std::min(least, covariances[2 * k] + covariances[2 * k + 1]);
    sum += least;
  }
  return {2 * sum - covariances[0], window_df(series, std::max<std::size_t>(2 * pairs, 1) - 1)};
}

LongRunVariance window_variance(const Series& series, std::size_t last_lag) {
  std::vector<double> covariances;
  if (last_lag > 0) {
    last_lag = std::min(last_lag, series.longest() - 1);
    covariances = autocovariance(series, last_lag, Centre::common_mean);
  } else {
    covariances = autocovariance_until(series, Centre::common_mean, [&](const auto& found) {
      return sokal_window(found, series.size) < found.size();
    });
    // The sum over every lag of one chain is zero, so a long window would hide a slow chain.
    last_lag = std::min(sokal_window(covariances, series.size), series.longest() / 4);
  }
  const double sum = std::accumulate(covariances.begin(), covariances.begin() + last_lag + 1, 0.0);
  return {2 * sum - covariances[0], window_df(series, last_lag)};
}

// The Levinson-Durbin recursion, up to the order that stats::ar() tries.
Autoregression::Autoregression(const Series& series) : size_(series.size) {
  const auto usual = static_cast<std::size_t>(10 * std::log10(size_));
  const std::size_t most = std::min({usual, series.longest() - 1, series.size - 2});
  covariances_ = autocovariance(series, most, Centre::common_mean);
  innovation_ = covariances_[0];
  std::vector<double> trial, previous;
  double innovation = innovation_;
  double best = size_ * std::log(innovation);
  for (std::size_t order = 1; order <= most; ++order) {
    double unexplained = covariances_[order];
    for (std::size_t k = 1; k < order; ++k) unexplained -= trial[k - 1] * covariances_[order - k];
    const double partial = unexplained / innovation;
    if (!(std::abs(partial) < 1)) break;
    previous = trial;
    for (std::size_t k = 1; k < order; ++k) trial[k - 1] -= partial * previous[order - k - 1];
    trial.push_back(partial);
    innovation *= 1 - partial * partial;
    const double criterion = size_ * std::log(innovation) + 2.0 * order;
    if (criterion < best) {
      best = criterion;
      coefficients_ = trial;
      innovation_ = innovation;
    }
  }
}

double Autoregression::persistence() const {
  return std::accumulate(coefficients_.begin(), coefficients_.end(), 0.0);
}

LongRunVariance Autoregression::variance() const {
  const double order = coefficients_.size();
  const double gap = 1 - persistence();
  const double value = innovation_ * size_ / (size_ - order - 1) / (gap * gap);
  // The delta method, with the variance of a sum of autoregressive coefficients.
  double spread = 0;
  double partial_sum = 1;
  for (const double coefficient : coefficients_) {
    spread += partial_sum * partial_sum - (gap - partial_sum) * (gap - partial_sum);
    partial_sum -= coefficient;
  }
  return {value, std::max(1.0, (size_ - 1) / (1 + 2 * std::max(0.0, spread) / (gap * gap)))};
}

// Summing the Yule-Walker equations over lags gives both infinite sums in closed form.
double Autoregression::mean_lag() const {
  const double gap = 1 - persistence();
  const double total = innovation_ / (gap * gap);
  const double one_side = (total - covariances_[0]) / 2;
  double weighted = 0;
  for (std::size_t i = 1; i <= coefficients_.size(); ++i) {
    double early = i * one_side;
    for (std::size_t k = 1; k <= i; ++k) early += k * covariances_[i - k];
    weighted += coefficients_[i - 1] * early;
  }
  return 2 * weighted / gap / total;
}

}  // namespace simcarlo::analysis
