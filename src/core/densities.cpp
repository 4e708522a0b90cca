#include "core/densities.h"

#include <algorithm>
#include <cmath>

#include "core/special.h"

// Last, because it renames its functions with macros.
#include <Rmath.h>

namespace simcarlo {
namespace {

// R warns about a count that is not whole, which a worker must never do. Such a count has no
// mass, like -1. How near to whole is near enough depends on the version of R, so R is asked: it
// applies the same rule to a binomial's size, and there gives NaN without a warning.
double as_count(double x) {
  if (x == std::nearbyint(x) || std::isnan(x)) return x;
  return std::isnan(Rf_dbinom(-1, x, 0.5, 0)) ? -1 : x;
}

}  // namespace

double log_dunif(double x, double min, double max) { return Rf_dunif(x, min, max, 1); }
double log_dnorm(double x, double mean, double sd) { return Rf_dnorm4(x, mean, sd, 1); }
double log_dlnorm(double x, double meanlog, double sdlog) {
  return Rf_dlnorm(x, meanlog, sdlog, 1);
}
double log_dexp(double x, double rate) { return Rf_dexp(x, 1 / rate, 1); }
double log_dgamma(double x, double shape, double scale) { return Rf_dgamma(x, shape, scale, 1); }
double log_dt(double x, double df) { return Rf_dt(x, df, 1); }
double log_df(double x, double df1, double df2) { return Rf_df(x, df1, df2, 1); }

double log_dbeta(double x, double shape1, double shape2) {
  // With such shapes R's own lbeta() warns of underflow.
  const bool lopsided = std::min(shape1, shape2) <= 2 &&
                        (std::max(shape1, shape2) > 1e300 || std::min(shape1, shape2) < 1e-150);
  if (lopsided && x > 0 && x < 1 && shape1 > 0 && shape2 > 0 && std::isfinite(shape1 + shape2)) {
    return (shape1 - 1) * std::log(x) + (shape2 - 1) * std::log1p(-x) - log_beta(shape1, shape2);
  }
  return Rf_dbeta(x, shape1, shape2, 1);
}

double log_dcauchy(double x, double location, double scale) {
  return Rf_dcauchy(x, location, scale, 1);
}

double log_dlogis(double x, double location, double scale) {
  return Rf_dlogis(x, location, scale, 1);
}

double log_dweibull(double x, double shape, double scale) {
  return Rf_dweibull(x, shape, scale, 1);
}
double log_dbinom(double x, double size, double prob) {
  return Rf_dbinom(as_count(x), size, prob, 1);
}
double log_dpois(double x, double lambda) { return Rf_dpois(as_count(x), lambda, 1); }
double log_dgeom(double x, double prob) { return Rf_dgeom(as_count(x), prob, 1); }

double log_dnbinom(double x, double size, double prob) {
  return Rf_dnbinom(as_count(x), size, prob, 1);
}

double log_dnbinom_mu(double x, double size, double mu) {
  return Rf_dnbinom_mu(as_count(x), size, mu, 1);
}

}  // namespace simcarlo
