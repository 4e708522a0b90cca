school_effects <- c(28, 8, -3, 7, -1, 1, 18, 12)
school_errors <- c(15, 10, 16, 11, 9, 11, 10, 18)

# The mean of tau and P(tau < 1), with the schools and their mean integrated out.
school_truth <- function() {
  density <- Vectorize(function(tau) {
    factor <- chol(diag(school_errors^2 + tau^2) + 25)
    z <- backsolve(factor, school_effects, transpose = TRUE)
    exp(-sum(z^2) / 2) / prod(diag(factor) / 10) * dcauchy(tau, 0, 5)
  })
  mass <- function(f, upper = Inf) integrate(f, 0, upper, rel.tol = 1e-8)$value
  c(mass(function(tau) tau * density(tau)), mass(density, 1)) / mass(density)
}

fit_schools <- function(prior, ...) {
  log_density <- function(theta, mu, tau) {
    sum(dnorm(school_effects, theta, school_errors, log = TRUE)) + prior(theta, mu, tau) +
      dnorm(mu, 0, 5, log = TRUE) + dcauchy(tau, 0, 5, log = TRUE)
  }
  mc_mcmc(log_density, list(theta = numeric(8), mu = 0, tau = 1), lower = c(tau = 0), ...)
}

noncentred_count <- function(fit) {
  min(vapply(fit$state$states, function(state) state$report$kernels$noncentred, 0))
}

test_that("the centred eight schools are right however the prior is written", {
  set.seed(1)
  truth <- school_truth()
  priors <- list(
    function(x, m, s) sum(dnorm(x, m, s, log = TRUE)),
    function(x, m, s) -sum((x - m)^2) / (2 * s^2) - 8 * log(s),
    function(x, m, s) sum(dnorm((x - m) / s, log = TRUE) - log(s)),
    function(x, m, s) {
      total <- 0
      for (j in 1:8) total <- total - 0.5 * s^-2 * (m - x[j])^2 - log(s)
      total
    }
  )
  for (prior in priors) {
    fit <- expect_no_warning(fit_schools(prior))
    expect_equal(noncentred_count(fit), 8)
    expect_gt(min(summary(fit)$ess), 2000)
    expect_mean(fit, truth, function(tau) c(tau, tau < 1))
  }
  fit <- fit_schools(priors[[1]], kernel = mc_directional(), n = 5000)
  expect_mean(fit, truth, function(tau) c(tau, tau < 1))
})

test_that("non-centring is exact for chained, lognormal and heavy-tailed priors", {
  set.seed(2)
  precision <- solve(0.5^abs(outer(1:4, 1:4, "-")))
  # Each is a prior, so the log scale `v` stays standard normal and each residual standard.
  cases <- list(
    walk = list(function(v, x) dnorm(x[1], log = TRUE) + sum(dnorm(diff(x), 0, exp(v), log = TRUE)),
      residual = function(v, x) (x[4] - x[3]) / exp(v)
    ),
    product = list(
      function(v, x) {
        sum(dnorm(x[1:2], log = TRUE), dnorm(x[3:4], 2 + x[1] * x[2], 3 * exp(v), log = TRUE))
      },
      residual = function(v, x) (x[4] - 2 - x[1] * x[2]) / exp(v) / 3
    ),
    lognormal = list(function(v, x) sum(dlnorm(x, v, exp(v / 2), log = TRUE)),
      residual = function(v, x) (log(x[4]) - v) / exp(v / 2), lower = c(x = 0)
    ),
    student = list(function(v, x) sum(dt(x / exp(v), 10, log = TRUE)) - 4 * v,
      residual = function(v, x) x[4] / exp(v) / sqrt(1.25)
    ),
    laplace = list(function(v, x) -sum(abs(x)) / exp(v) - 4 * v,
      residual = function(v, x) x[4] / exp(v) / sqrt(2)
    ),
    quadratic = list(function(v, x) -sum(x * (precision %*% x)) / (2 * exp(2 * v)) - 4 * v,
      residual = function(v, x) x[4] / exp(v)
    ),
    partly_known = list(function(v, x) sum(dnorm(x, 0, exp(v) * (2 + tanh(v)), log = TRUE)),
      residual = function(v, x) x[4] / exp(v) / (2 + tanh(v))
    )
  )
  for (case in cases) {
    prior <- case[[1]]
    fit <- despite_doubt(mc_mcmc(function(v, x) prior(v, x) - v^2 / 2, list(v = 0, x = 1:4 / 2),
      lower = if (is.null(case$lower)) -Inf else case$lower
    ))
    expect_gt(noncentred_count(fit), 1)
    expect_lt(fit$tree_depth, 4)
    expect_mean(fit, c(0, 1, 0, 1), function(v, x) c(v^(1:2), case$residual(v, x)^(1:2)))
  }
})

# The means of two standard deviations with standard normal priors, where each row of `y` is normal
# with the covariance that `covariance` makes of them.
scale_means <- function(y, covariance) {
  grid <- as.matrix(expand.grid(rep(list((1:60 - 0.5) / 20), 2)))
  heights <- apply(grid, 1, function(s) {
    factor <- chol(covariance(s))
    -(sum(backsolve(factor, t(y), transpose = TRUE)^2) + sum(s^2)) / 2 -
      nrow(y) * sum(log(diag(factor)))
  })
  unname(colSums(grid * prop.table(exp(heights - max(heights)))))
}

test_that("both levels of a nested model are non-centred", {
  set.seed(9)
  y <- matrix(rnorm(40, rnorm(8, 0, 0.3)), 8)
  log_density <- function(school, class, s) {
    sum(dnorm(y, class, log = TRUE), dnorm(class, school, s[2], log = TRUE)) +
      sum(dnorm(school, 0, s[1], log = TRUE), dnorm(s, log = TRUE))
  }
  init <- list(school = numeric(8), class = numeric(40), s = c(1, 1))
  fit <- expect_no_warning(mc_mcmc(log_density, init, lower = c(s = 0), n = 1000))
  expect_equal(noncentred_count(fit), 48)
  expect_mean(fit, scale_means(y, function(s) s[1]^2 + diag(1 + s[2]^2, 5)), function(s) s)
})

test_that("a slope on an uncentred covariate follows its intercept", {
  set.seed(10)
  x <- 7:12
  y <- rnorm(40) + outer(rnorm(40), x) + rnorm(240)
  log_density <- function(a, b, s) {
    sum(dnorm(y, a + outer(b, x), log = TRUE), dnorm(s, log = TRUE)) +
      sum(dnorm(a, 0, s[1], log = TRUE), dnorm(b, 0, s[2], log = TRUE))
  }
  init <- list(a = numeric(40), b = numeric(40), s = c(1, 1))
  run <- function(n) withr::with_seed(1, mc_mcmc(log_density, init, lower = c(s = 0), n = n))
  fit <- run(1000)
  expect_equal(sum(fit$state$states[[1]]$sections$kernel$space$noncentring$partner_count), 40)
  expect_gt(min(summary(fit)$ess), 1000)
  truth <- scale_means(y, function(s) s[1]^2 + s[2]^2 * outer(x, x) + diag(6))
  expect_mean(fit, truth, function(s) s)
  expect_identical(mc_continue(despite_doubt(run(500)), 500)$draws, fit$draws)
})

test_that("effects that the data pin down stay centred", {
  set.seed(3)
  y <- rnorm(30, 0, 10)
  log_density <- function(x, tau) sum(dnorm(y, x, 0.1, log = TRUE), dnorm(x, 0, tau, log = TRUE))
  fit <- mc_mcmc(log_density, list(x = y, tau = 1), lower = c(tau = 0), n = 500)
  expect_equal(noncentred_count(fit), 0)
})

test_that("a non-centred run continues, and goes to workers, with the same draws", {
  prior <- function(x, m, s) sum(dnorm(x, m, s, log = TRUE))
  run <- function(n, ...) withr::with_seed(4, despite_doubt(fit_schools(prior, n = n, ...)))
  whole <- run(100)
  expect_identical(despite_doubt(mc_continue(run(50), 50))$draws, whole$draws)
  expect_identical(run(100, checkpoint = withr::local_tempfile())$draws, whole$draws)
  local_workers(workers = 2)
  expect_identical(run(100)$draws, whole$draws)
})

# Without a warm-up the step is 1, far too long for the neck, so most trajectories halve steps.
test_that("halving steps leaves a funnel invariant, and reaches into its neck", {
  set.seed(5)
  v <- rnorm(6000, 0, 2)
  starts <- cbind(v, rnorm(6000, 0, exp(v)))
  funnel <- function(p) dnorm(p[1], 0, 2, log = TRUE) + dnorm(p[2], 0, exp(p[1]), log = TRUE)
  fit <- suppressWarnings(mc_mcmc(funnel, unname(starts), n = 8, warmup = 0))
  ends <- fit$draws[8, , ]
  expect_gt(mean(ends[v < -2, 1] != v[v < -2]), 0.8)
  expect_gt(fit_p_value(ends[, 1], qnorm(fit_probs, 0, 2), fit_probs), fit_level)
  expect_gt(fit_p_value(ends[, 2] / exp(ends[, 1]), qnorm(fit_probs), fit_probs), fit_level)
})

test_that("a banana is straightened, or else followed without divergences", {
  set.seed(6)
  banana <- function(x, y) dnorm(x, log = TRUE) + dnorm(y, x^2, 0.5, log = TRUE)
  fit <- expect_no_warning(mc_mcmc(banana, c(x = 0, y = 0)))
  expect_gt(min(summary(fit)$ess), 2000)
  expect_mean(fit, c(1, 2 * pnorm(-2.5)), function(x, y) c(y, abs(x) > 2.5))

  hidden <- function(x, y) dnorm(x, log = TRUE) + dnorm(y, 2 * log(cosh(x)), 0.2, log = TRUE)
  fit <- despite_doubt(mc_mcmc(hidden, c(x = 0, y = 0), n = 10000))
  expect_equal(c(noncentred_count(fit), fit$divergences), c(0, 0))
  expect_mean(fit, c(1, 2 * pnorm(-2.5)), function(x, y) c(x^2, abs(x) > 2.5))
})

test_that("a non-centred model with strong data is centred, exactly", {
  set.seed(8)
  y <- c(-3, 1, 4, -2, 0.5)
  log_density <- function(z, tau) {
    sum(dnorm(y, tau * z, 0.1, log = TRUE), dnorm(z, log = TRUE)) - tau
  }
  marginal <- Vectorize(function(tau) prod(dnorm(y, 0, sqrt(tau^2 + 0.01))) * exp(-tau))
  mass <- function(f) integrate(f, 0, Inf, abs.tol = 0)$value
  fit <- mc_mcmc(log_density, list(z = y, tau = 1), lower = c(tau = 0))
  expect_equal(noncentred_count(fit), 5)
  expect_lt(fit$tree_depth, 3.2)
  expect_mean(fit, mass(function(tau) tau * marginal(tau)) / mass(marginal), function(tau) tau)
})

test_that("NUTS still crosses a jump in the density", {
  set.seed(7)
  fit <- mc_mcmc(function(x) -x^2 / 2 - 3 * (x > 0), -1, kernel = mc_nuts(), n = 10000)
  expect_mean(fit, plogis(-3), function(x) x > 0)
  expect_lt(fit$evaluations, 20 * 44000)
})
