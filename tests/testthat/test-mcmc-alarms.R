test_that("a mass function is refused by samplers of densities", {
  poisson <- function(k) dpois(k, 3, log = TRUE)
  expect_error(mc_mcmc(poisson, 3, lower = 0), class = "simcarlo_error_discrete")
  trials <- function(p, size) dbinom(4, size, p, log = TRUE) + dpois(size, 9, log = TRUE)
  expect_error(mc_mcmc(trials, c(0.5, 8), lower = 0, upper = c(1, Inf)), "numbers of size")
  expect_error(suppressWarnings(mc_rdensity(9, poisson, 0, Inf)), class = "simcarlo_error_discrete")
  expect_error(mc_density(function(k) dbinom(k, 1000, 0.3, log = TRUE), 0, 1000), "discrete")
  set.seed(1)
  expect_mean(mc_mcmc(poisson, 3, kernel = mc_hastings(function(k) k + sample(c(-1, 1), 1))), 3)
})

test_that("a proposal that cuts the target off is warned of, unless a bound does too", {
  run <- function(...) {
    mc_mcmc(function(x) -x^2 / 2, 0, n = 9, kernel = mc_independence(mc_dist("unif", -1, 1)), ...)
  }
  expect_warning(run(lower = -1), "past 1", class = "simcarlo_warning_proposal")
  expect_no_warning(run(lower = -1, upper = 1))
})

test_that("a ridge is called improper, and a lattice or a circle is not", {
  set.seed(2)
  ridge <- function(a, b) -(a + b)^2 / 2
  expect_match(capture_warnings(mc_mcmc(ridge, c(0, 0), n = 200)), "improper", all = FALSE)
  flip <- function(s) s * ifelse(1:4 == sample(4, 1), -1, 1)
  spins <- function(s) 0.3 * sum(s[-1] * s[-4])
  expect_no_warning(mc_mcmc(spins, rep(1, 4), kernel = mc_hastings(flip)))
  expect_no_warning(mc_mcmc(cos, 1, kernel = mc_hastings(function(x) rnorm(1, x) %% (2 * pi))))
  walk <- mc_hastings(function(x) rnorm(1, x))
  expect_warning(mc_mcmc(function(x) plogis(x, log.p = TRUE), 0, kernel = walk), "improper")
})

test_that("mass that rounds onto a bound is noted", {
  set.seed(3)
  pole <- function(x) dbeta(x, 1, 0.05, log = TRUE)
  expect_warning(fit <- mc_mcmc(pole, 0.5, lower = 0, upper = 1), "within rounding")
  expect_match(mc_estimate(fit)$note, "within rounding")
})

test_that("a singular matrix at a proposal is a rejection, compiled or not", {
  for (factor in list(function(m) chol(m)[1], function(m) solve(m, 1:2)[1] * 0 + 1)) {
    f <- function(x) -x^2 / 2 + 0 * factor(diag(c(1, x < 1)))
    for (compile in c("always", "never")) {
      set.seed(4)
      expect_warning(
        fit <- mc_mcmc(f, 0, kernel = mc_metropolis(2), compile = compile),
        class = "simcarlo_warning_nan"
      )
      expect_mean(fit, -dnorm(1) / pnorm(1))
    }
  }
})

test_that("a tolerance is not reached under an infinite variance", {
  set.seed(5)
  heavy <- function(x) dcauchy(x, log = TRUE)
  warnings <- capture_warnings(fit <- mc_mcmc(heavy, 0, tol = 5, n = 2e4, kernel = mc_slice()))
  expect_match(warnings, "in doubt", all = FALSE)
  expect_false(fit$converged)
})

# True coverage of 95% falls below 92% of 500 about once in 700 times.
test_that("a tolerance keeps its coverage on a slow chain with a long tail", {
  skip_on_cran()
  set.seed(6)
  covered <- replicate(500, {
    fit <- mc_mcmc(function(x) -x, 1, lower = 0, kernel = mc_metropolis(0.3), tol = 0.1)
    with(mc_estimate(fit), conf_low < 1 && 1 < conf_high)
  })
  expect_gte(mean(covered), 0.92)
})
