#pragma once

// Log densities of the stats families, equal to R's for every argument and safe on any thread.
// Invalid parameters give NaN.
namespace simcarlo {

double log_dunif(double x, double min, double max);
double log_dnorm(double x, double mean, double sd);
double log_dlnorm(double x, double meanlog, double sdlog);
double log_dexp(double x, double rate);
double log_dgamma(double x, double shape, double scale);
double log_dbeta(double x, double shape1, double shape2);
double log_dt(double x, double df);
double log_df(double x, double df1, double df2);
double log_dcauchy(double x, double location, double scale);
double log_dlogis(double x, double location, double scale);
double log_dweibull(double x, double shape, double scale);
double log_dbinom(double x, double size, double prob);
double log_dpois(double x, double lambda);
double log_dgeom(double x, double prob);
double log_dnbinom(double x, double size, double prob);
double log_dnbinom_mu(double x, double size, double mu);

}  // namespace simcarlo
