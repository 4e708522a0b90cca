# Writes stored fits whose chains hold all that warm-up can learn, and results that are made from a
# fit. Run it once for each format from 2 on, in the way that tools/fixtures.R describes.
#
# In every model `v` is standard normal, and the other parameters have a distribution given `v`.

library(simcarlo)
options(simcarlo.threads = 1, keep.source = FALSE)
set.seed(1)
version <- mc_mcmc(function(x) -x^2, 0, n = 1)$format_version
path <- sprintf("tests/testthat/fixtures/format-%d-models.rds", version)
if (file.exists(path)) stop("Fixtures are never made again.")

given_v <- function(conditional, init, ...) {
  force(conditional)
  log_density <- function(p) dnorm(p$v, log = TRUE) + conditional(p)
  mc_mcmc(log_density, c(list(v = 0), init), n = 5, chains = 1, ...)
}
noncentred <- list(
  correlated = given_v(
    function(p) {
      covariance <- exp(p$v) * p$r
      -sum(mahalanobis(p$u, c(0, 0), covariance)) / 2 - 2 * log(det(covariance))
    },
    list(u = matrix(0.1, 4, 2), r = diag(2)), support = c(r = "correlation")
  ),
  beta = given_v(
    function(p) sum(dbeta(p$x, exp(p$v + 3), exp(p$v + 3), log = TRUE)),
    list(x = rep(0.5, 8)), lower = c(x = 0), upper = c(x = 1)
  ),
  gamma = given_v(
    function(p) sum(dgamma(p$x, exp(p$v + 3), exp(p$v + 3), log = TRUE)),
    list(x = rep(1, 8)), lower = c(x = 0)
  ),
  sum_to_zero = given_v(
    function(p) sum(dnorm(p$x, 0, exp(p$v), log = TRUE)) + p$v,
    list(x = numeric(6)), support = c(x = "sum_to_zero")
  ),
  trend = given_v(
    function(p) dnorm(p$x[1], log = TRUE) + sum(dnorm(diff(p$x), 0, exp(p$v), log = TRUE)),
    list(x = numeric(10))
  )
)
others <- list(
  sparse = given_v(
    function(p) sum(dnorm(p$x, 0.9 * c(p$v, p$x[-210]), log = TRUE)), list(x = numeric(210))
  ),
  constrained = given_v(
    function(p) sum(dnorm(p$x, p$v, log = TRUE)) - sum(diag(p$s)),
    list(x = 1:3 / 2, s = diag(2)), support = c(x = "ordered", s = "covariance")
  ),
  labels = given_v(
    function(p) sum(dbinom(p$z, 1, plogis(p$v), log = TRUE)),
    list(z = c(0, 1, 0, 1)), support = c(z = "integer"), lower = c(z = 0), upper = c(z = 1)
  ),
  modes = given_v(
    function(p) log(dnorm(p$x, p$v - 10) + dnorm(p$x, p$v + 10)), list(x = 10),
    kernel = mc_tempering(reference = mc_dist("norm", 0, 10))
  )
)

# Its evidence is 1.
fit <- mc_mcmc(function(v) dnorm(v, log = TRUE), c(v = 0), n = 300, chains = 2)
stored <- list(
  noncentred = noncentred, others = others, evidence = mc_evidence(fit),
  derived = mc_derive(fit, function(v) c(y = rnorm(1, v))),
  importance = mc_importance(function(v) v^2, proposal = fit, n = 200)
)
saveRDS(stored, path, compress = "xz")
