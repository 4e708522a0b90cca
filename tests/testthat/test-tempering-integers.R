tempered_fit <- function(..., reference = NULL) {
  suppressMessages(mc_mcmc(..., kernel = mc_tempering(reference = reference)))
}

test_that("modes that differ in an integer are weighed by jumps", {
  set.seed(1)
  counts <- function(k) log(0.25 * dpois(k, 5) + 0.75 * dpois(k, 80))
  fit <- tempered_fit(counts, c(k = 5), lower = 0, support = "integer")
  expect_gt(mc_ess(fit), 3000)
  expect_mean(fit, c(0.75, 61.25, 0.25 * dpois(0, 5)), function(k) c(k > 30, k, k == 0))

  # The modes differ in spread too, so a jump needs the Jacobian of the continuous part alone.
  both <- function(k, x, y) {
    one <- function(size, m, s) dpois(k, size) * dnorm(x, m, s) * dnorm(y, x + k / 10, s)
    log(0.25 * one(3, 0, 0.5) + 0.75 * one(50, 12, 2))
  }
  run <- function(n) {
    withr::with_seed(2, despite_doubt(tempered_fit(
      both, c(k = 3, x = 0, y = 0), lower = c(k = 0), support = c(k = "integer"), n = n
    )))
  }
  fit <- run(1000)
  expect_mean(fit, c(0.75, 38.25, 9, 12.825), function(k, x, y) c(k > 20, k, x, y))
  expect_identical(despite_doubt(mc_continue(run(500), 500))$draws, fit$draws)
})

# With no warm-up the ladder has two rungs, and a flat target accepts swaps by the reference alone.
test_that("whole numbers are drawn from the default reference with the right chances", {
  set.seed(3)
  fit <- tempered_fit(function(k) 0 * k, c(k = 0),
    lower = 0, upper = 2, support = "integer", warmup = 0, n = 10000
  )
  expect_mean(fit, rep(1 / 3, 3), function(k) k == 0:2)
})

test_that("a named reference may come in any order", {
  run <- function(reference) {
    withr::with_seed(4, despite_doubt(tempered_fit(
      function(a, b) dnorm(a, 50, log = TRUE) + dpois(b, 3, log = TRUE), c(a = 50, b = 3),
      lower = c(b = 0), support = c(b = "integer"), reference = reference, n = 50, warmup = 200
    )))
  }
  reference <- list(a = mc_dist("norm", 50, 3), b = mc_dist("pois", 4))
  expect_identical(run(rev(reference))$draws, run(reference)$draws)
})

test_that("a fit says once that its only variable has not converged", {
  set.seed(5)
  apart <- function(x) log(dnorm(x) + dnorm(x, 30))
  fit <- despite_doubt(mc_mcmc(apart, list(c(x = 0), c(x = 30)), n = 200))
  expect_length(grep("^Note", capture.output(print(fit))), 1)
})
