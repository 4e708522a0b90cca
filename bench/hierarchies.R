# Hierarchies whose funnels have more to them than one location and one scale, on simulated data.
# Each gives the arguments of hard_model().
# `strength` is the size of the effects: small ones make a deep funnel.

correlated_effects <- function(form, strength = 0.3, groups = 30, each = 6) {
  group <- rep(seq_len(groups), each = each)
  x <- stats::rnorm(groups * each)
  effects <- matrix(stats::rnorm(2 * groups), groups) %*% chol(matrix(c(1, 0.5, 0.5, 1), 2))
  y <- 1 + strength * (effects[group, 1] + effects[group, 2] * x) + stats::rnorm(groups * each)
  rest <- function(u, mu, tau, sigma) {
    sum(dnorm(y, u[group, 1] + u[group, 2] * x, sigma, log = TRUE)) +
      sum(dnorm(c(mu, tau, sigma), 0, 5, log = TRUE))
  }
  covariance <- function(tau, r) diag(tau) %*% r %*% diag(tau)
  log_density <- switch(form,
    dmvnorm = function(u, mu, tau, sigma, r) {
      rest(u, mu, tau, sigma) + sum(mvtnorm::dmvnorm(u, mu, covariance(tau, r), log = TRUE))
    },
    mahalanobis = function(u, mu, tau, sigma, r) {
      s <- covariance(tau, r)
      rest(u, mu, tau, sigma) - sum(stats::mahalanobis(u, mu, s)) / 2 - groups / 2 * log(det(s))
    },
    standard = function(u, mu, tau, sigma, r) {
      rest(t(mu + diag(tau) %*% t(chol(r)) %*% t(u)), mu, tau, sigma) + sum(dnorm(u, log = TRUE))
    }
  )
  init <- list(u = matrix(0, groups, 2), mu = c(0, 0), tau = c(1, 1), sigma = 1, r = diag(2))
  list(log_density, init, c(tau = 0, sigma = 0), support = c(r = "correlation"))
}

beta_binomial <- function(size = 50, groups = 70) {
  n <- sample(10:50, groups, replace = TRUE)
  y <- stats::rbinom(groups, n, stats::rbeta(groups, 0.15 * size, 0.85 * size))
  list(
    function(p, mean, log_size) {
      sum(dbinom(y, n, p, log = TRUE)) + dnorm(log_size, 3, 2, log = TRUE) +
        sum(dbeta(p, mean * exp(log_size), (1 - mean) * exp(log_size), log = TRUE))
    },
    list(p = rep(0.2, groups), mean = 0.2, log_size = 2), c(p = 0, mean = 0), c(p = 1, mean = 1)
  )
}

gamma_poisson <- function(shape = 20, groups = 50) {
  exposure <- stats::runif(groups, 1, 10)
  y <- stats::rpois(groups, exposure * stats::rgamma(groups, shape, shape))
  list(
    function(rate, mean, log_shape) {
      sum(dpois(y, exposure * rate, log = TRUE)) + dnorm(log_shape, 2, 2, log = TRUE) +
        sum(dgamma(rate, exp(log_shape), exp(log_shape) / mean, log = TRUE)) - mean
    },
    list(rate = rep(1, groups), mean = 1, log_shape = 1), c(rate = 0, mean = 0)
  )
}

zero_sum_effects <- function(strength = 0.2, groups = 30) {
  se <- stats::runif(groups, 0.5, 1.5)
  y <- stats::rnorm(groups, 1, sqrt(se^2 + strength^2))
  list(
    function(a, mu, tau) {
      sum(dnorm(y, mu + a, se, log = TRUE)) + sum(dnorm(a, 0, tau, log = TRUE)) + log(tau) - tau
    },
    list(a = numeric(groups), mu = 0, tau = 1), c(tau = 0), support = c(a = "sum_to_zero")
  )
}

# An intrinsic autoregression on a square grid, for counts.
disease_map <- function(strength = 0.1, side = 10) {
  cell <- matrix(seq_len(side^2), side)
  from <- c(cell[-1, ], cell[, -1])
  to <- c(cell[-side, ], cell[, -side])
  expected <- stats::runif(side^2, 2, 20)
  y <- stats::rpois(side^2, expected * exp(strength * c(sin(row(cell) / 2) + cos(col(cell) / 3))))
  list(
    function(x, mu, tau) {
      sum(dpois(y, expected * exp(mu + x), log = TRUE)) - tau -
        sum((x[from] - x[to])^2) / (2 * tau^2) - (side^2 - 1) * log(tau)
    },
    list(x = numeric(side^2), mu = 0, tau = 1), c(tau = 0), support = c(x = "sum_to_zero")
  )
}

smooth_trend <- function(size = 80) {
  y <- stats::rnorm(size, sin(seq_len(size) / 15), 0.5)
  list(
    function(x, tau, sigma) {
      sum(dnorm(y, x, sigma, log = TRUE)) - tau - sigma +
        sum(dnorm(diff(x, differences = 2), 0, tau, log = TRUE))
    },
    list(x = numeric(size), tau = 1, sigma = 1), c(tau = 0, sigma = 0)
  )
}

list(
  correlated = function() correlated_effects("dmvnorm"),
  mahalanobis = function() correlated_effects("mahalanobis"),
  cholesky = function() correlated_effects("standard", 3),
  beta_binomial = beta_binomial, gamma_poisson = gamma_poisson, zero_sum = zero_sum_effects,
  disease_map = disease_map, smooth_trend = smooth_trend
)
