# Chains with a known mean and a known error, for judging error bars. A case has `draw()`, which
# returns a list of chains, their true `mean`, and `sd_mean`, the true sd of their average.

autoregression <- function(n, coefficients) {
  lead <- 2000
  as.vector(stats::filter(stats::rnorm(n + lead), coefficients, "recursive"))[-seq_len(lead)]
}

unit_ar1 <- function(n, rho) {
  noise <- stats::rnorm(n, sd = sqrt(1 - rho^2))
  as.vector(stats::filter(noise, rho, "recursive", init = stats::rnorm(1)))
}

# `covariances` are for lags 0 to n - 1.
chain_case <- function(one_chain, covariances, chains = 1, mean = 0) {
  n <- length(covariances)
  variance <- (2 * sum((1 - (seq_len(n) - 1) / n) * covariances) - covariances[1]) / n
  list(
    draw = function() replicate(chains, one_chain(), simplify = FALSE), mean = mean,
    sd_mean = sqrt(variance / chains)
  )
}

ar1_case <- function(rho, n, chains = 1) {
  chain_case(function() unit_ar1(n, rho), rho^(0:(n - 1)), chains)
}

# A `share` of the variance moves slowly, under independent noise.
hidden_case <- function(rho, share, n, chains = 1) {
  draw <- function() sqrt(share) * unit_ar1(n, rho) + sqrt(1 - share) * stats::rnorm(n)
  chain_case(draw, c(1, share * rho^(1:(n - 1))), chains)
}

oscillating_case <- function(period, damping, n) {
  coefficients <- c(2 * damping * cos(2 * pi / period), -damping^2)
  variance <- 1 + sum(stats::ARMAtoMA(coefficients, lag.max = 5000)^2)
  covariances <- variance * stats::ARMAacf(coefficients, lag.max = n - 1)
  chain_case(function() autoregression(n, coefficients), covariances)
}

# Whether an AR(1) chain lies in its top `share`.
indicator_case <- function(rho, share, n) {
  level <- stats::qnorm(1 - share)
  both <- function(r) {
    slope <- function(s) exp(-level^2 / (1 + s)) / (2 * pi * sqrt(1 - s^2))
    stats::integrate(slope, 0, r)$value
  }
  covariances <- c(share * (1 - share), vapply(rho^(1:(n - 1)), both, 0))
  chain_case(function() as.double(unit_ar1(n, rho) > level), covariances, mean = share)
}

# Random-walk Metropolis on a standard normal, from equilibrium. Its error is known by simulation.
metropolis_case <- function(scale, n, chains = 1) {
  draw <- function() {
    x <- stats::rnorm(1)
    steps <- stats::rnorm(n, sd = scale)
    slack <- 2 * stats::rexp(n)
    path <- numeric(n)
    for (t in seq_len(n)) {
      if ((x + steps[t])^2 < x^2 + slack[t]) x <- x + steps[t]
      path[t] <- x
    }
    path
  }
  list(draw = function() replicate(chains, draw(), simplify = FALSE), mean = 0, sd_mean = NA)
}

chain_cases <- function() {
  list(
    "AR(0), n = 500" = ar1_case(0, 500),
    "AR(0.9), n = 1,000" = ar1_case(0.9, 1000),
    "AR(0.99), n = 2,000" = ar1_case(0.99, 2000),
    "AR(-0.7), n = 1,000" = ar1_case(-0.7, 1000),
    "AR(0.5), n = 50" = ar1_case(0.5, 50),
    "AR(0.9), n = 20,000" = ar1_case(0.9, 20000),
    "4 chains of AR(0.99), n = 500" = ar1_case(0.99, 500, 4),
    "4 chains of AR(0.9), n = 1,000" = ar1_case(0.9, 1000, 4),
    "AR(0.99) as 5% of the variance, n = 5,000" = hidden_case(0.99, 0.05, 5000),
    "AR(0.99) as 20% of the variance, n = 2,000" = hidden_case(0.99, 0.2, 2000),
    "AR(0.95) as 10% of the variance, n = 2,000" = hidden_case(0.95, 0.1, 2000),
    "AR(0.999) as 1% of the variance, n = 20,000" = hidden_case(0.999, 0.01, 20000),
    "4 chains, AR(0.99) as 5%, n = 1,000" = hidden_case(0.99, 0.05, 1000, 4),
    "Oscillating, period 20, n = 1,000" = oscillating_case(20, 0.95, 1000),
    "Oscillating, period 6, n = 1,000" = oscillating_case(6, 0.9, 1000),
    "Metropolis, 3% accepted, n = 2,000" = metropolis_case(40, 2000),
    "Metropolis, 94% accepted, n = 2,000" = metropolis_case(0.2, 2000),
    "Top 10% of AR(0.9), n = 2,000" = indicator_case(0.9, 0.1, 2000),
    "Top 1% of AR(0.5), n = 2,000" = indicator_case(0.5, 0.01, 2000)
  )
}
