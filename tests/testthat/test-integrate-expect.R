# A comparison within four MCSEs fails a right estimator once in 16,000, or once in 2,700 when the
# MCSE comes from 32 replicates.
normal <- mc_dist("norm", 0, 1)

test_that("expectations are right for every method and kind of distribution", {
  set.seed(1)
  dists <- list(rate = mc_dist("gamma", 3, 2), count = mc_dist("pois", 4))
  for (method in c("plain", "antithetic", "stratified", "sobol", "vegas")) {
    result <- mc_expect(function(rate, count) rate * count, dists, 2e4, method = method)
    expect_within_mcse(result$estimate, 6, result$mcse)
  }
  sigma <- matrix(c(2, 1, 1, 3), 2)
  joint <- list(scale = mc_dist("exp", 1), x = mc_dist("mvnorm", c(0, 0), sigma))
  result <- mc_expect(function(scale, x) scale * x[1] * x, joint, tol = 0.05)
  expect_within_mcse(result$estimate, c(2, 1), result$mcse)
  expect_error(
    mc_expect(function(x) x[1], joint, method = "sobol"), "quantile",
    class = "simcarlo_error_argument"
  )
  own <- mc_expect(function(x) x^2, mc_dist(r = function(n) rnorm(n, 1)), n = 1e4)
  expect_within_mcse(own$estimate, 2, own$mcse)
})

test_that("control variates give the regression estimate", {
  seen <- NULL
  h <- function(u) {
    seen <<- c(seen, u)
    exp(3 * u)
  }
  set.seed(2)
  result <- mc_expect(h, mc_dist("unif"),
    n = 9001, compile = "never", vectorised = TRUE,
    control = function(u) cbind(u, 1e-200 * u^2, 2 * u), control_mean = c(1 / 2, 1e-200 / 3, 1)
  )
  u <- tail(seen, 9001)
  intercept <- coef(summary(lm(exp(3 * u) ~ I(u - 1 / 2) + I(u^2 - 1 / 3))))[1, ]
  expect_equal(unname(result$estimate), intercept[["Estimate"]], tolerance = 1e-12)
  expect_equal(unname(result$mcse), intercept[["Std. Error"]], tolerance = 1e-9)
  expect_gt(result$ess, 50 * 9001)
})

test_that("control variates combine with every method, and a wrong mean is noticed", {
  set.seed(3)
  run <- function(control_mean, method) {
    mc_expect(function(u, k) exp(k * u), mc_dist("unif"), 2e4,
      k = 2, method = method, control = function(u, k) u^k, control_mean = control_mean
    )
  }
  for (method in c("plain", "antithetic", "sobol", "vegas")) {
    result <- expect_no_warning(run(1 / 3, method))
    expect_within_mcse(result$estimate, expm1(2) / 2, result$mcse)
  }
  expect_warning(run(0.4, "plain"), class = "simcarlo_warning_control")
  for (wrong in list(NULL, NA, c(1, 2), "a")) {
    expect_error(run(wrong, "plain"), class = "simcarlo_error_argument")
  }
})

test_that("an event that never happens gets an upper bound and a note", {
  set.seed(4)
  for (h in list(function(z) z > 5, function(z) as.numeric(z > 5))) {
    result <- suppressWarnings(mc_expect(h, normal, n = 1e4))
    expect_equal(unname(c(result$estimate, result$conf_low)), c(0, 0))
    expect_gt(result$conf_high, 2.9e-4)
    expect_lt(result$conf_high, 4e-4)
    expect_false(isTRUE(result$mcse == 0))
    expect_true(nzchar(result$note))
  }
  expect_lt(mc_expect(function(z) z < 5, normal, n = 1e4)$conf_low, 1 - 2.9e-4)
})

test_that("a tolerance is not met by seeing nothing", {
  set.seed(5)
  result <- mc_expect(function(z) z > 4, normal, rel_tol = 0.2)
  expect_within_mcse(result$estimate, pnorm(-4), result$mcse)
  expect_gt(result$n, 1e6)
})

# The tail here is on the very edge of infinite variance. About one run in 50 misses it.
test_that("an infinite variance is reported", {
  set.seed(6)
  half_normal <- mc_dist("truncnorm", 0, 1, 0, Inf)
  expect_warning(
    result <- mc_expect(function(y) 2^(-5 / 4) * sqrt(2 * pi / y), half_normal, n = 1e6),
    class = "simcarlo_warning_heavy_tail"
  )
  expect_match(result$note, "infinite")
  expect_equal(unname(result$estimate), gamma(1 / 4) / 2, tolerance = 0.02)
  expect_no_warning(mc_expect(function(z) c(z, z^2, exp(z / 2), z > 2), normal))
})
