# Funnels with more to them than one location and one scale. Each truth has the effects integrated
# out, and sums over a grid of what is left.

grid_truth <- function(log_marginal, h, ...) {
  points <- as.matrix(expand.grid(...))
  logs <- apply(points, 1, log_marginal)
  weights <- exp(logs - max(logs))
  drop(matrix(apply(points, 1, h), ncol = nrow(points)) %*% weights) / sum(weights)
}

midpoints <- function(from, to, count) from + (to - from) * (seq_len(count) - 0.5) / count

expect_cured <- function(fit, count, least_ess = 500) {
  counts <- vapply(fit$state$states, function(state) state$report$kernels$noncentred, 0)
  expect_equal(max(counts), count)
  expect_gt(min(mc_ess(fit, "bulk"), na.rm = TRUE), least_ess)
}

test_that("correlated effects are right however their prior is written", {
  set.seed(1)
  y <- matrix(rnorm(40, 0, 1.1), 20)
  squares <- crossprod(y)
  covariance <- function(s, r) diag(s) %*% matrix(c(1, r, r, 1), 2) %*% diag(s)
  report <- function(s, r) c(s, r, r^2, s[1] < 0.1)
  scales <- midpoints(0, 2, 20)
  truth <- grid_truth(function(p) {
    whole <- covariance(p[1:2], p[3]) + diag(2)
    -sum(solve(whole) * squares) / 2 - 10 * log(det(whole)) - p[1] - p[2]
  }, function(p) report(p[1:2], p[3]), scales, scales, midpoints(-1, 1, 20))
  priors <- list(
    function(u, s, r) -sum(mahalanobis(u, c(0, 0), covariance(s, r))) / 2,
    function(u, s, r) -sum(u * (u %*% solve(covariance(s, r)))) / 2,
    function(u, s, r) sum(dnorm(forwardsolve(t(chol(covariance(s, r))), t(u)), log = TRUE)),
    function(u, s, r) {
      precision <- solve(covariance(s, r))
      total <- 0
      for (j in 1:20) total <- total - drop(t(u[j, ]) %*% precision %*% u[j, ]) / 2
      total
    },
    function(u, s, r) {
      given <- dnorm(u[, 2], r * s[2] / s[1] * u[, 1], s[2] * sqrt(1 - r^2), log = TRUE)
      sum(dnorm(u[, 1], 0, s[1], log = TRUE), given) + 10 * log(det(covariance(s, r)))
    }
  )
  for (prior in priors) {
    log_density <- function(u, s, r) {
      sum(dnorm(y, u, log = TRUE)) + prior(u, s, r) - sum(s) - 20 * sum(log(s)) - 10 * log(1 - r^2)
    }
    fit <- expect_no_warning(mc_mcmc(log_density, list(u = y, s = c(1, 1), r = 0),
      lower = c(s = 0, r = -1), upper = c(r = 1), n = 1000
    ))
    expect_cured(fit, 40)
    expect_mean(fit, truth, report)
  }
})

test_that("correlated effects that the data tie together too are right", {
  set.seed(7)
  age <- c(8, 10, 12)
  y <- matrix(rnorm(60), 20) + rnorm(20)
  covariance <- function(s, r) outer(s, s) * matrix(c(1, r, r, 1), 2)
  prior <- function(s, r) -s[1] - 10 * s[2] + log(1 - r^2)
  truth <- grid_truth(function(p) {
    whole <- cbind(1, age) %*% covariance(p[1:2], p[3]) %*% rbind(1, age) + diag(3)
    -sum(solve(whole) * crossprod(y)) / 2 - 10 * log(det(whole)) + prior(p[1:2], p[3])
  }, identity, midpoints(0, 4.5, 25), midpoints(0, 0.45, 25), midpoints(-1, 1, 20))
  log_density <- function(u, s, r) {
    sum(dnorm(y, u %*% rbind(1, age), log = TRUE)) + prior(s, r) -
      sum(mahalanobis(u, c(0, 0), covariance(s, r))) / 2 - 10 * log(det(covariance(s, r)))
  }
  fit <- mc_mcmc(log_density, list(u = matrix(0, 20, 2), s = c(1, 0.1), r = 0),
    lower = c(s = 0, r = -1), upper = c(r = 1), n = 1000
  )
  expect_cured(fit, 40, 300)
  expect_mean(fit, truth, function(s, r) c(s, r))
})

test_that("the scales of effects can lie in a covariance, a correlation or a simplex", {
  skip_if_not_installed("mvtnorm")
  set.seed(2)
  # With no data the posterior is the prior: a Wishart on 6 degrees of freedom.
  wishart <- function(u, v) {
    sum(mvtnorm::dmvnorm(u, numeric(3), v, log = TRUE)) + log(det(v)) - sum(diag(v)) / 2
  }
  run <- function(n) {
    withr::with_seed(2, mc_mcmc(wishart, list(u = matrix(0, 10, 3), v = diag(3)),
      support = c(v = "covariance"), n = n
    ))
  }
  fit <- expect_no_warning(run(1000))
  expect_cured(fit, 30, 2000)
  expect_mean(fit, c(6, 0, 6, 6), function(u, v) c(v[3, 3], v[1, 3], v[2, 3]^2, u[1, 3]^2))
  expect_identical(mc_continue(despite_doubt(run(500)), 500)$draws, fit$draws)

  shares <- function(x, w) sum(dnorm(x, 0, sqrt(w[rep(1:3, 10)]), log = TRUE))
  fit <- mc_mcmc(shares, list(x = numeric(30), w = rep(1 / 3, 3)),
    support = c(w = "simplex"), n = 1000
  )
  expect_cured(fit, 30, 2000)
  expect_mean(fit, c(1 / 3, 1 / 3, 1 - 0.99^2), function(x, w) c(w[3], x[2]^2, w[1] < 0.01))
})

test_that("correlated effects in Cholesky form are centred where the data are strong", {
  set.seed(3)
  y <- matrix(rnorm(30), 15) %*% rbind(c(2, 1), c(0, 1))
  factor <- function(s, r) diag(s) %*% t(chol(matrix(c(1, r, r, 1), 2)))
  log_density <- function(z, s, r) {
    sum(dnorm(y, z %*% t(factor(s, r)), 0.1, log = TRUE), dnorm(z, log = TRUE)) - sum(s)
  }
  truth <- grid_truth(function(p) {
    whole <- tcrossprod(factor(p[1:2], p[3])) + diag(0.01, 2)
    -sum(solve(whole) * crossprod(y)) / 2 - 7.5 * log(det(whole)) - p[1] - p[2]
  }, identity, midpoints(0.5, 4.5, 20), midpoints(0.4, 3.4, 20), midpoints(-1, 1, 25))
  fit <- mc_mcmc(log_density, list(z = y, s = c(1, 1), r = 0),
    lower = c(s = 0, r = -1), upper = c(r = 1), n = 1000
  )
  expect_cured(fit, 30, 2000)
  expect_mean(fit, truth, function(s, r) c(s, r))
})

test_that("beta and gamma hierarchies are right, on their own scale or on that of their link", {
  set.seed(4)
  y <- rbinom(30, 20, 0.2)
  hyper <- function(m, k) dnorm(m, 0, 2, log = TRUE) + dnorm(k, 4, 2, log = TRUE)
  check <- function(log_density, log_marginal, mean_of_first, first, ...) {
    truth <- grid_truth(
      function(p) log_marginal(p[1], p[2]) + hyper(p[1], p[2]),
      function(p) c(p, p[2]^2, mean_of_first(p[1], p[2])),
      midpoints(-3, 3, 120), midpoints(-2, 14, 40)
    )
    fit <- expect_no_warning(mc_mcmc(
      function(x, m, k) log_density(x, m, k) + hyper(m, k), list(x = rep(0.2, 30), m = 0, k = 2),
      ..., n = 1000
    ))
    expect_cured(fit, 30, 1000)
    expect_mean(fit, truth, function(x, m, k) c(m, k, k^2, first(x[1])))
  }
  beta_binomial <- function(p, m, k) {
    sum(dbinom(y, 20, p, log = TRUE), dbeta(p, exp(k + m), exp(k), log = TRUE))
  }
  marginal <- function(m, k) sum(lbeta(exp(k + m) + y, exp(k) + 20 - y) - lbeta(exp(k + m), exp(k)))
  chance <- function(m, k) (exp(k + m) + y[1]) / (exp(k + m) + exp(k) + 20)
  check(beta_binomial, marginal, chance, identity, lower = c(x = 0), upper = c(x = 1))
  check(
    function(x, m, k) beta_binomial(plogis(x), m, k) + sum(dlogis(x, log = TRUE)), marginal, chance,
    plogis
  )
  check(
    function(x, m, k) sum(dpois(y, x, log = TRUE), dgamma(x, exp(k), exp(k - m), log = TRUE)),
    function(m, k) sum(dnbinom(y, exp(k), mu = exp(m), log = TRUE)),
    function(m, k) (exp(k) + y[1]) / (exp(k - m) + 1), identity, lower = c(x = 0)
  )
})

# Observations y = x + noise of sd 1, where x = basis %*% u has the precision q / tau^2.
field_truth <- function(y, q, rank, basis = diag(length(y))) {
  given <- function(tau) diag(ncol(basis)) + t(basis) %*% q %*% basis / tau^2
  pull <- crossprod(basis, y)
  grid_truth(function(v) {
    precision <- given(exp(v))
    (sum(pull * solve(precision, pull)) - determinant(precision)$modulus[[1]]) / 2 - rank * v +
      dnorm(v, -2, 1.5, log = TRUE)
  }, function(v) c(v, v^2, (basis %*% solve(given(exp(v)), pull))[1]), midpoints(-10, 3, 130))
}

fit_field <- function(y, squares, rank, ...) {
  log_density <- function(x, v) {
    sum(dnorm(y, x, log = TRUE)) - squares(x) / (2 * exp(2 * v)) - rank * v +
      dnorm(v, -2, 1.5, log = TRUE)
  }
  mc_mcmc(log_density, list(x = 0 * y, v = 0), ...)
}

test_that("effects that sum to zero, maps and smooth trends are right", {
  set.seed(5)
  y <- rnorm(25, sin(1:25 / 4))
  cell <- matrix(1:25, 5)
  from <- c(cell[-1, ], cell[, -1])
  to <- c(cell[-5, ], cell[, -5])
  neighbours <- crossprod(diag(25)[from, ] - diag(25)[to, ])
  zero_sum <- qr.Q(qr(contr.helmert(25)))
  check <- function(squares, q, rank, sums_to_zero = FALSE) {
    support <- if (sums_to_zero) c(x = "sum_to_zero")
    fit <- expect_no_warning(fit_field(y, squares, rank, support = support, n = 1000))
    expect_cured(fit, 25 - sums_to_zero)
    truth <- field_truth(y, q, rank, if (sums_to_zero) zero_sum else diag(25))
    expect_mean(fit, truth, function(x, v) c(v, v^2, x[1]))
  }
  check(function(x) sum(x^2), diag(25), 24, TRUE)
  check(function(x) sum(diff(x)^2), crossprod(diff(diag(25))), 24, TRUE)
  check(function(x) sum((x[from] - x[to])^2), neighbours, 24)
  check(function(x) sum((x[from] - x[to])^2), neighbours, 24, TRUE)
  check(function(x) sum(x * (neighbours %*% x)), neighbours, 24)
  check(function(x) sum(diff(x, 1, 2)^2), crossprod(diff(diag(25), 1, 2)), 23)
})

test_that("a run with a field continues, and goes to workers, with the same draws", {
  y <- sin(1:20)
  bends <- function(x) sum(diff(x, 1, 2)^2)
  run <- function(n, ...) withr::with_seed(6, despite_doubt(fit_field(y, bends, 18, n = n, ...)))
  whole <- run(100)
  expect_equal(whole$state$states[[1]]$sections$kernel$space$fields$free_count, 2)
  expect_identical(despite_doubt(mc_continue(run(50), 50))$draws, whole$draws)
  expect_identical(run(100, checkpoint = withr::local_tempfile())$draws, whole$draws)
  local_workers(workers = 2)
  expect_identical(run(100)$draws, whole$draws)
})
