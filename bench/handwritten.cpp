// The GARCH(1, 1) log density of bench/models.R, as a C++ programmer would write it.

#include <Rcpp/Lightest>
#include <cmath>

// [[Rcpp::export]]
double garch_by_hand(const Rcpp::NumericVector& theta, const Rcpp::NumericVector& y, int times) {
  const double* series = y.begin();
  const R_xlen_t n = y.size();
  // Volatile, so that each repeat is really computed.
  const volatile double* point = theta.begin();
  volatile double result = 0;
  for (int repeat = 0; repeat < times; ++repeat) {
    const double mu = point[0];
    const double base = point[1];
    const double shock = point[2];
    const double memory = point[3];
    double variance = 1;
    double total = 0;
    for (R_xlen_t t = 0; t < n; ++t) {
      const double square = (series[t] - mu) * (series[t] - mu);
      total += std::log(variance) + square / variance;
      variance = base + shock * square + memory * variance;
    }
    result = -0.5 * (total + static_cast<double>(n) * std::log(2 * M_PI));
  }
  return result;
}
