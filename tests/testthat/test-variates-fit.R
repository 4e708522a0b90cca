# Each law is drawn in each way that has its own code, and compared with its distribution function.

# `grid` has a row for each set of parameters, which are in the order of the family's table entry.
# `cdf` and `quantile` take them in that order too.
expect_family_fits <- function(family, grid, cdf, quantile, n = 1e5) {
  sampler <- function(n, values) {
    parts <- strsplit(family, "_")[[1]]
    names(values) <- native_families()[[family]]
    do.call(
      paste0("mc_r", parts[1]), c(n, values, if (identical(parts[2], "log")) list(log = TRUE))
    )
  }
  grid <- unname(as.matrix(grid))
  mixed <- matrix(sampler(n * nrow(grid), split(grid, col(grid))), nrow(grid))
  discrete <- all(mixed == floor(mixed))
  for (row in seq_len(nrow(grid))) {
    values <- as.list(grid[row, ])
    breaks <- suppressWarnings(do.call(quantile, c(list(fit_probs), values)))
    # Doubles cannot tell apart the draws that crowd against 0, 1 or the largest number.
    crowded <- breaks != 0 & abs(breaks) < 1e-300 | abs(breaks) > 1e300
    if (!discrete) crowded <- crowded | breaks == 0 | abs(breaks - 1) < 1e-12
    breaks <- c(breaks[which(!crowded)], if (!discrete) 0.5)
    below <- suppressWarnings(do.call(cdf, c(list(breaks), values)))
    ways <- list(
      scalar = sampler(n, values), vector = mixed[row, ], single = single_draws(family, n, values)
    )
    # Short requests for counts do without the alias table.
    if (discrete) ways$short <- c(replicate(n / 500, sampler(500, values)))
    for (way in names(ways)) {
      label <- sprintf("%s(%s), %s,", family, toString(values), way)
      expect_fit(ways[[way]], function(q) below, breaks, label)
    }
  }
}

expect_twin_fits <- function(family, ..., n = 1e5) {
  named <- function(prefix) {
    stats_function <- getExportedValue("stats", paste0(prefix, sub("_.*", "", family)))
    function(x, ...) {
      do.call(stats_function, c(list(x), stats::setNames(list(...), native_families()[[family]])))
    }
  }
  expect_family_fits(family, rbind(...), named("p"), named("q"), n)
}

test_that("the check of fit notices a small error, in the body or in a tail", {
  set.seed(1)
  expect_failure(expect_stats_law(rgamma(1e5, 2.05), "gamma", 2))
  expect_failure(expect_stats_law(pmin(rnorm(1e5), 3), "norm"))
  expect_failure(expect_stats_law(c(rnorm(1e5), NaN), "norm"))
})

test_that("the elementary laws fit", {
  set.seed(2)
  expect_twin_fits("unif", c(0, 1), c(-3, 1e6))
  expect_twin_fits("norm", c(0, 1), c(-5, 1e-3), c(1e9, 40))
  expect_twin_fits("exp", 1, 1e-8, 300)
  expect_twin_fits("cauchy", c(0, 1), c(7, 0.01))
  expect_twin_fits("logis", c(0, 1), c(-7, 30))
  expect_twin_fits("lnorm", c(0, 1), c(3, 0.01), c(-2, 100))
  expect_twin_fits("weibull", c(0.02, 1), c(1, 3), c(2.5, 1e-4), c(200, 2))
})

test_that("the laws made from gamma draws fit", {
  set.seed(3)
  expect_twin_fits("gamma", cbind(c(1e-3, 0.1, 0.5, 0.999, 1, 1.001, 2.5, 29, 1e4, 1e15), 1:2))
  expect_twin_fits("chisq", 0.1, 1, 2, 7.5, 1e5)
  expect_twin_fits(
    "beta", c(1e-3, 1e-3), c(1e-5, 3e-5), c(0.5, 0.5), c(0.05, 4), c(4, 0.2), c(1, 1), c(3, 75),
    c(0.9, 0.85), c(1.2, 0.2), c(1e6, 2e6), c(2, 1e12)
  )
  expect_twin_fits("t", 0.05, 1, 1.9, 2, 5, 1e10)
  expect_twin_fits("f", c(0.2, 0.3), c(1, 9), c(5, 1.5), c(40, 1e4))
  expect_family_fits(
    "invgamma", rbind(c(0.1, 1), c(3, 2), c(500, 1e-3)),
    function(q, shape, scale) pgamma(scale / q, shape, lower.tail = FALSE),
    function(p, shape, scale) scale / qgamma(p, shape)
  )
})

test_that("log-scale gamma draws fit where the draws themselves underflow", {
  # Below exp(-600), P(X <= x) is x^shape / shape! to full precision.
  cdf <- function(q, shape, scale) {
    q <- q - log(scale)
    ifelse(q < -600, exp(shape * q - lgamma(shape + 1)), pgamma(exp(q), shape))
  }
  quantile <- function(p, shape, scale) {
    log(scale) + if (shape < 0.01) log(p) / shape else log(qgamma(p, shape))
  }
  set.seed(4)
  grid <- rbind(c(1e-100, 1), c(1e-3, 5), c(0.6, 1e-200), c(12, 2))
  expect_family_fits("gamma_log", grid, cdf, quantile)
})

test_that("the noncentral laws fit", {
  set.seed(5)
  expect_twin_fits("chisq_ncp", c(0.5, 0.1), c(3, 4), c(2, 70))
  expect_twin_fits("beta_ncp", c(0.5, 0.7, 1), c(3, 4, 50))
  expect_twin_fits("t_ncp", c(1.5, -1), c(10, 3))
  expect_twin_fits("f_ncp", c(1, 5, 2), c(6, 20, 40))
  # With no degrees of freedom, there is an atom at 0.
  expect_fit(mc_rchisq(1e5, 0, 2), function(q) pchisq(q, 0, 2), 0:20)
})

test_that("infinite degrees of freedom give the limiting laws", {
  set.seed(6)
  expect_stats_law(mc_rt(1e5, Inf), "norm")
  expect_stats_law(mc_rf(1e5, 3, Inf), "f", 3, Inf)
  expect_stats_law(mc_rf(1e5, Inf, 3), "f", Inf, 3)
  expect_stats_law(mc_rnbinom(1e5, Inf, mu = 3), "pois", 3)
  expect_stats_law(mc_rbeta(1e5, 0, 0), "binom", 1, 0.5)
})

test_that("the counts fit", {
  set.seed(7)
  expect_twin_fits("pois", 0.002, 0.7, 5, 15.99, 16, 23.4, 400, 1e6, 1e9)
  expect_twin_fits(
    "binom", c(1, 0.3), c(2, 0.5), c(10, 0.97), c(31, 0.5), c(32, 0.5), c(200, 0.9), c(1e9, 1e-8),
    c(1e9, 2e-8), c(1e6, 0.37)
  )
  expect_twin_fits("geom", 0.99, 0.3, 1e-6)
  expect_twin_fits("nbinom", c(0.05, 0.01), c(1, 0.5), c(5, 0.3), c(1e4, 0.9))
  expect_twin_fits("nbinom_mu", c(0.5, 4), c(20, 300), c(1e8, 2))
  expect_family_fits(
    "bern", c(0.001, 0.5, 0.9), function(q, prob) pbinom(q, 1, prob), function(p, prob) 0
  )
})

test_that("huge counts have the right spread", {
  # Their skewness is below 2e-5, far less than these samples could show.
  set.seed(8)
  for (mean in c(3e9, 1e16, 1e22)) {
    for (x in list(mc_rpois(1e5, mean), single_draws("pois", 1e5, mean))) {
      expect_stats_law((x - mean) / sqrt(mean), "norm")
    }
    expect_stats_law((mc_rbinom(1e5, 4 * mean, 0.25) - mean) / sqrt(0.75 * mean), "norm")
  }
})

test_that("the rejection samplers fit closely where their envelopes are tightest", {
  set.seed(9)
  n <- 3e6
  expect_fit(mc_rpois(n, c(16, 16)), function(q) ppois(q, 16), 0:60)
  expect_fit(mc_rbinom(n, c(32, 32), 0.5), function(q) pbinom(q, 32, 0.5), 0:32)
  expect_stats_law(mc_rgamma(n, 1), "exp")
  expect_stats_law(single_draws("gamma", n, c(1, 1)), "exp")
})

test_that("normal and exponential tails fit beyond the points where their methods change", {
  set.seed(10)
  n <- 1e7
  normal_breaks <- c(-1, 1) %o% seq(3.2, 5, 0.15)
  expect_fit(mc_rnorm(n), pnorm, normal_breaks)
  expect_fit(mc_rnorm(n), pnorm, -150:150 / 50)
  expect_fit(single_draws("norm", n, 0:1), pnorm, c(normal_breaks, -30:30 / 10))
  expect_fit(mc_rexp(n), pexp, seq(6, 14, 0.5))
  expect_fit(mc_rexp(n), pexp, 1:300 / 50)
  expect_fit(single_draws("exp", n, 1), pexp, c(1:50 / 10, seq(6, 14, 0.5)))
})

test_that("truncated normals fit in the middle, on slivers and far out", {
  # By quadrature from the end nearer the mean, which shares no formula with the package.
  cdf <- function(q, mean, sd, lower, upper) {
    peak <- min(max(mean, lower), upper)
    height <- function(x) exp(-(x - peak) * (x + peak - 2 * mean) / (2 * sd^2))
    ends <- span(mean, sd, lower, upper)
    mass <- function(to) integrate(height, ends[1], to, rel.tol = 1e-9)$value
    vapply(pmin(pmax(q, ends[1]), ends[2]), mass, 0) / mass(ends[2])
  }
  span <- function(mean, sd, lower, upper) {
    peak <- min(max(mean, lower), upper)
    reach <- sd * min(9, 30 * sd / abs(peak - mean))
    c(max(lower, peak - reach), min(upper, peak + reach))
  }
  breaks <- function(p, ...) span(...)[1] + diff(span(...)) * 1:99 / 100
  grid <- rbind(
    c(0, 1, -Inf, Inf), c(0, 1, 0, Inf), c(0, 1, -0.9, 1), c(0, 1, -0.1, 2), c(0, 1, 0.2, 1.4),
    c(0, 1, 0.2, 1.5), c(0, 1, 10, Inf), c(0, 1, 5, 5.001), c(3, 2, -Inf, -4), c(50, 0.05, -1, 2)
  )
  set.seed(11)
  expect_family_fits("truncnorm", grid, cdf, breaks)
  x <- mc_rtruncnorm(nrow(grid) * 1000, grid[, 1], grid[, 2], grid[, 3], grid[, 4])
  expect_true(all(x >= grid[, 3] & x <= grid[, 4]))
})

test_that("single indices are uniform, below and above 2^32", {
  set.seed(12)
  for (size in c(2, 7, 3 * 2^30, 2^32, 2^32 + 1, 3 * 2^48)) {
    index <- native_single_indices(1e5, size)
    expect_true(all(index >= 0 & index < size))
    expect_fit(index, function(q) (q + 1) / size, floor(size * fit_probs))
    if (size > 7) expect_fit(index %% 3, function(q) (q + 1) / 3, 0:2)
  }
  expect_identical(native_single_indices(5, 1), numeric(5))
})
