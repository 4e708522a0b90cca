# A right sampler fails one goodness-of-fit check in a million. The variates and dist files make
# under 1,000 of them, so a change of seeds raises a false alarm less than once in 1,000 runs.
fit_level <- 1e-6

fit_probs <- c(10^(-6:-2), 1:39 / 40, 1 - 10^(-2:-6))

# Pearson's test on the cells between `breaks`, where `below` is the true P(X <= break). Cells are
# merged until each expects 20 draws.
fit_p_value <- function(x, breaks, below) {
  least <- 20 / length(x)
  kept <- integer()
  for (i in order(breaks)) {
    if (below[i] - max(0, below[kept]) >= least && 1 - below[i] >= least) kept <- c(kept, i)
  }
  if (anyNA(x) || !length(kept)) return(NA)
  seen <- tabulate(findInterval(x, breaks[kept], left.open = TRUE) + 1L, length(kept) + 1)
  expected <- length(x) * diff(c(0, below[kept], 1))
  pchisq(sum((seen - expected)^2 / expected), length(kept), lower.tail = FALSE)
}

expect_fit <- function(x, cdf, breaks, label = "The sample") {
  p_value <- fit_p_value(as.double(x), breaks, cdf(breaks))
  testthat::expect(
    isTRUE(p_value > fit_level), sprintf("%s does not fit its law: p = %.3g.", label, p_value)
  )
}

# For a law that stats knows as p<name>() and q<name>().
expect_stats_law <- function(x, name, ..., label = name) {
  stats_function <- function(prefix) getExportedValue("stats", paste0(prefix, name))
  expect_fit(x, function(q) stats_function("p")(q, ...), stats_function("q")(fit_probs, ...), label)
}

expect_independent <- function(x, y) {
  cell <- function(values) ceiling(8 * rank(values, ties.method = "first") / length(values))
  counts <- matrix(tabulate(8 * (cell(x) - 1) + cell(y), 64), 8)
  testthat::expect_gt(chisq.test(counts)$p.value, fit_level)
}

# Draws one at a time from one stream, as compiled functions do.
single_draws <- function(family, n, parameters) {
  simcarlo:::native_single_draws(family, n, as.double(parameters))
}

# A call for each sampler and each of its main branches, as a function of the number of draws.
variate_calls <- function() {
  shapes <- c(0.01, 0.7, 1, 3, 250, 1e6, 2.5)
  probs <- c(0.01, 0.5, 0.93)
  sigma <- 0.6^abs(outer(1:3, 1:3, "-"))
  n <- NULL
  calls <- alist(
    mc_runif(n, -1, shapes), mc_rnorm(n), mc_rnorm(n, shapes, probs), mc_rexp(n, shapes),
    mc_rlnorm(n, 0, shapes), mc_rcauchy(n), mc_rlogis(n), mc_rweibull(n, shapes),
    mc_rgamma(n, 29), mc_rgamma(n, shapes), mc_rgamma(n, shapes, log = TRUE),
    mc_rbeta(n, 3, 75), mc_rbeta(n, 0.004, 0.6),
    mc_rbeta(n, shapes, probs), mc_rbeta(n, 2, 3, shapes),
    mc_rchisq(n, 3, shapes), mc_rt(n, shapes, 1), mc_rf(n, shapes, 4), mc_rinvgamma(n, shapes),
    mc_rpois(n, 4), mc_rpois(n, c(shapes, 17)), mc_rpois(n, 1e12), mc_rbinom(n, 40, 0.4),
    mc_rbinom(n, c(0, 1, 7, 40, 1e6), probs), mc_rbern(n, probs), mc_rgeom(n, probs),
    mc_rnbinom(n, shapes, probs), mc_rnbinom(n, 2, mu = shapes), mc_rdiscrete(n, shapes),
    mc_rmultinom(n, 3, probs), mc_rmultinom(n, 100, probs), mc_rtruncnorm(n, 0, 1, probs, 3),
    mc_rnormgamma(n, 1, 2, shapes, 3), mc_rmvnorm(n, 1:3, sigma), mc_rmvt(n, 1:3, sigma, 1.5),
    mc_rdirichlet(n, probs), mc_rdirichlet(n, 1:3)
  )
  here <- environment()
  draw <- function(call) function(n) withr::with_seed(1, eval(call, list(n = n), here))
  stats::setNames(lapply(calls, draw), vapply(calls, deparse1, ""))
}
