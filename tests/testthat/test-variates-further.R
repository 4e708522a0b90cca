refused <- function(call, pattern) expect_error(call, pattern, class = "simcarlo_error_argument")

expect_mean <- function(x, truth) expect_within_mcse(mean(x), truth, sd(x) / sqrt(length(x)))

test_that("tiny beta shapes give no NaN, and the right means", {
  set.seed(1)
  expect_mean(mc_rbeta(1e5, 1e-3, 1e-3), 0.5)
  expect_mean(mc_rbeta(1e5, 1e-5, 3e-5), 0.25)
  expect_mean(mc_rbeta(1e5, 1e-320, 3e-320), 0.25)
})

test_that("Gamma(0.001) underflows as often as it should, and its logarithm never", {
  set.seed(2)
  expect_mean(mc_rgamma(1e5, 1e-3) == 0, exp(-1075 * log(2) * 1e-3 - lgamma(1.001)))
  expect_mean(mc_rgamma(1e5, 1e-3, log = TRUE), digamma(1e-3))
})

test_that("Poisson draws cope with any rate", {
  set.seed(3)
  expect_identical(mc_rpois(1000, 0), integer(1000))
  for (rate in c(3e9, 1e16)) expect_mean((mc_rpois(1e5, rate) - rate)^2, rate)
  for (rate in c(Inf, NaN)) {
    expect_warning(x <- mc_rpois(20, rate), class = "simcarlo_warning_invalid_parameters")
    expect_identical(x, rep(NA_integer_, 20))
  }
})

test_that("truncated normals cope with far tails and degenerate intervals", {
  set.seed(4)
  expect_mean(mc_rtruncnorm(1e5, lower = 10), dnorm(10) / pnorm(-10))
  expect_stats_law(1e200 * mc_rtruncnorm(1e4, -1e200, 1, 0), "exp")
  expect_identical(mc_rtruncnorm(3, c(-5, 1.5, 5), 0, 1, 2), c(1, 1.5, 2))
  expect_identical(mc_rtruncnorm(2, 0, 1, 3, 3), c(3, 3))
  expect_warning(x <- mc_rtruncnorm(3, c(0, 0, NA), c(1, -1, 1), c(2, 0, 0), 1), "3 of 3")
  expect_true(all(is.nan(x)))
})

test_that("mc_rdiscrete() follows its weights", {
  set.seed(5)
  cases <- list(1:2, c(0, 5, 0, 1, 0), rep(1, 64), rexp(1000)^3, 0.5^(1:40), c(1, 3) * 5e307)
  for (weights in cases) {
    x <- mc_rdiscrete(2e5, weights)
    expect_true(all(weights[x] > 0))
    below <- cumsum(weights / max(weights))
    expect_fit(x, function(q) below / max(below), seq_along(weights))
  }
})

test_that("mc_rdiscrete() keeps the kind of its values", {
  expect_identical(mc_rdiscrete(2, 1, 10), c(10, 10))
  expect_identical(mc_rdiscrete(1, 0:1, factor(c("a", "b"))), factor("b", c("a", "b")))
  expect_identical(mc_rdiscrete(1, 1:0, list(a = 1:2, b = 3)), list(1:2))
  expect_identical(mc_rdiscrete(0, 1:2, c("a", "b")), character())
  refused(mc_rdiscrete(1, 1:2, 1:3), "`values`")
  refused(mc_rdiscrete(1, c(1, -1)), "element 2 is -1")
})

test_that("multinomial counts, and sums of them, are binomial", {
  set.seed(6)
  prob <- c(0.1, 0, 0.45, 0.05, 0.4, 0)
  for (size in c(1, 20, 21, 1e6)) {
    x <- mc_rmultinom(5e4, size, 7 * prob)
    expect_true(all(colSums(x) == size) && all(x[prob == 0, ] == 0))
    for (rows in list(1, 4, 5, c(1, 3))) {
      expect_stats_law(colSums(x[rows, , drop = FALSE]), "binom", size, sum(prob[rows]))
    }
  }
})

test_that("Dirichlet shares, and sums of them, are beta", {
  set.seed(7)
  for (alpha in list(c(1, 2, 7), c(0.2, 0.5, 0.3), c(0.1, 4, 1e3))) {
    for (x in list(mc_rdirichlet(5e4, alpha), exp(mc_rdirichlet(5e4, alpha, log = TRUE)))) {
      expect_equal(rowSums(x), rep(1, 5e4))
      expect_stats_law(x[, 1], "beta", alpha[1], sum(alpha[-1]))
      expect_stats_law(x[, 1] + x[, 2], "beta", sum(alpha[1:2]), alpha[3])
    }
  }
  by_row <- mc_rdirichlet(1e5, cbind(a = rep(c(0.3, 8), 5e4), b = c(0.6, 2), c = 0))
  expect_stats_law(by_row[c(TRUE, FALSE), "a"], "beta", 0.3, 0.6)
  expect_stats_law(by_row[c(FALSE, TRUE), "a"], "beta", 8, 2)
  expect_true(all(by_row[, "c"] == 0))
  refused(mc_rdirichlet(2, rbind(1:2, 0)), "row 2")
  refused(mc_rdirichlet(3, rbind(1:2, 1:2)), "2 rows")
})

test_that("Dirichlet rows sum to 1 for extreme shapes", {
  set.seed(8)
  for (shape in c(1e-3, 1e-200, 1e-320, 5e307)) {
    x <- mc_rdirichlet(2e4, c(1, 1, 2) * shape)
    expect_equal(rowSums(x), rep(1, 2e4))
    if (shape < 1) expect_mean(x[, 3], 0.5) else expect_equal(x[, 3], rep(0.5, 2e4))
  }
})

test_that("normal-gamma draws have a gamma precision and a normal mean given it", {
  set.seed(9)
  x <- mc_rnormgamma(1e5, mean = 24, kappa = 8, shape = 4, rate = 855)
  z <- (x[, "mu"] - 24) * sqrt(8 * x[, "lambda"])
  expect_stats_law(x[, "lambda"], "gamma", 4, 855)
  expect_stats_law(z, "norm")
  expect_independent(z, x[, "lambda"])
  expect_warning(x <- mc_rnormgamma(2, 0, c(1, -1), 1, 1), "kappa = -1")
  expect_identical(unname(is.na(x)), matrix(c(FALSE, TRUE), 2, 2))
})

test_that("multivariate normal and t draws have the right projections and distances", {
  set.seed(10)
  for (d in c(1, 3, 10)) {
    sigma <- crossprod(matrix(rnorm(2 * d * d), 2 * d))
    for (df in c(Inf, 4, 0.8)) {
      x <- if (df == Inf) mc_rmvnorm(5e4, 1:d, sigma) else mc_rmvt(5e4, 1:d, sigma, df)
      way <- rnorm(d)
      expect_stats_law((x %*% way - sum(1:d * way)) / sqrt(sum(way * sigma %*% way)), "t", df)
      expect_stats_law(mahalanobis(x, 1:d, sigma) / d, "f", d, df)
    }
  }
})

test_that("a singular sigma gives draws in its subspace, whatever the units", {
  set.seed(11)
  root <- rbind(c(1, 0, 1, 0), c(0, 1, 2, 0)) %*% diag(c(1e-8, 1, 1e8, 1))
  x <- mc_rmvnorm(5e4, c(0, 0, 0, 7), crossprod(root))
  expect_equal(x[, 3] / 1e8, x[, 1] * 1e8 + 2 * x[, 2])
  expect_true(all(x[, 4] == 7))
  expect_stats_law(x[, 1] * 1e8, "norm")
  expect_independent(x[, 1], x[, 2])
  expect_identical(mc_rmvt(2, 1:2, matrix(0, 2, 2), 0.001), cbind(c(1, 1), 2))
})

test_that("each multivariate draw can have its own mean and scale", {
  set.seed(12)
  centres <- cbind(a = rnorm(5e4, 0, 100), b = 1)
  scale <- rexp(5e4)
  x <- mc_rmvnorm(5e4, centres, diag(c(4, 1)), scale)
  expect_stats_law((x[, "a"] - centres[, "a"]) / sqrt(scale), "norm", 0, 2)
  expect_identical(dim(mc_rmvnorm(0, 1:3)), c(0L, 3L))
  expect_identical(dimnames(mc_rmvnorm(1, c(u = 0, v = 0))), list(NULL, c("u", "v")))
})

test_that("an invalid sigma is an error that says what is wrong", {
  refused(mc_rmvnorm(1, 0, matrix(c(1, 2, 2, 1), 2)), "correlation of 2")
  refused(mc_rmvnorm(1, 0, 1.9 * diag(3) - 0.9), "eigenvalue -0.8")
  refused(mc_rmvnorm(1, 0, diag(c(1, -1))), "diagonal holds -1")
  refused(mc_rmvnorm(1, 0, matrix(c(1, 0, 0.5, 1), 2)), "symmetric")
  refused(mc_rmvnorm(1, 0, diag(c(1, NA))), "finite")
  refused(mc_rmvnorm(1, 0, 1:2), "square matrix")
  refused(mc_rmvnorm(1, 1:3, diag(2)), "must agree")
  refused(mc_rmvt(1, 0, diag(2), 0), "`df`")
})
