regression <- withr::with_seed(1, {
  design <- cbind(1, cars$speed)
  mc_mcmc(
    function(beta, sigma) sum(dnorm(cars$dist, design %*% beta, sigma, log = TRUE)) - log(sigma),
    list(beta = c(0, 0), sigma = 10), lower = c(sigma = 0), n = 700
  )
})
pooled <- as.matrix(regression)

test_that("derived draws equal R's, with their chains and names", {
  expected <- pooled[, 1:2] %*% t(design)
  for (compile in c("always", "never")) {
    fitted <- mc_derive(regression, function(beta, m) m %*% beta, m = design, compile = compile)
    expect_identical(dim(fitted), c(700L, 4L, 50L))
    expect_equal(as.matrix(fitted), expected, ignore_attr = TRUE)
    expect_identical(dimnames(fitted)[[3]][2], "value[2]")
  }
  both <- mc_derive(regression, function(sigma, beta) list(v = sigma^2, m = outer(beta, beta)))
  expect_identical(names(coef(both)), c("v", "m[1,1]", "m[2,1]", "m[1,2]", "m[2,2]"))
  expect_equal(c(mc_derive(both, function(m) m[1, 2])), pooled[, 1] * pooled[, 2])
  expect_equal(c(mc_derive(regression, function(sigma) sigma^2, vectorised = TRUE)), pooled[, 3]^2)
  uneven <- mc_derive(list(1:3, 1:5), function(x) c(double = 2 * x))
  expect_identical(uneven[[2]], cbind(double = 2 * 1:5))
})

test_that("arguments pick variables by name", {
  x <- cbind(q = 1:4, "b[10]" = 0, p = 5:8, "S[1,2]" = 2, "S[1,1]" = 1, "S[2,2]" = 4, "S[2,1]" = 3)
  values <- function(h, draws = x) c(mc_derive(draws, h))
  expect_equal(values(function(p) p), 5:8)
  expect_equal(values(function(p) p["q"]), 1:4)
  expect_equal(values(function(draw) draw[3]), 5:8)
  expect_equal(values(function(p, q = 0, k = 2) k * p - q), 9:12)
  expect_equal(values(function(S) S[2, 1] / S[1, 2]), rep(1.5, 4)) # nolint: object_name_linter.
  expect_equal(values(function(`b[10]`) `b[10]`), numeric(4)) # nolint: object_name_linter.
  expect_error(values(function(b) b), "have only", class = "simcarlo_error_argument")
  expect_error(values(function(p, r) p), "`r`, which is neither", class = "simcarlo_error_argument")
  expect_equal(values(function(beta) beta[2], regression), pooled[, 2])
  expect_equal(values(function(p) p$sigma, regression), pooled[, 3])
  unnamed <- withr::with_seed(1, mc_mcmc(function(m, s) -m^2 - s^2, c(0, 0), n = 20))
  expect_equal(values(function(s) s, unnamed), c(unnamed$draws[, , 2]))
  expect_error(mc_derive(regression, function(beta, x) beta * x, x = 1), "cannot have those names")
})

test_that("predictions have the right law, and only the seed decides them", {
  predict <- function(threads, seed = 2) {
    withr::local_options(simcarlo.threads = threads)
    withr::with_seed(seed, mc_derive(
      regression, function(beta, sigma) rnorm(50, design %*% beta, sigma), compile = "always"
    ))
  }
  predicted <- predict(1)
  expect_identical(predict(2), predicted)
  expect_false(any(predict(1, seed = 3) == predicted))
  errors <- (as.matrix(predicted) - pooled[, 1:2] %*% t(design)) / pooled[, 3]
  expect_gt(ks.test(c(errors), "pnorm")$p.value, 0.001)
  expect_identical(anyDuplicated(c(errors)), 0L)
  # Longer than one chunk of bulk draws.
  rates <- 1:1500
  counts <- withr::with_seed(1, mc_derive(rep(2, 200), function(x) rpois(1500, x * rates)))
  expect_gt(ks.test(jitter((coef(counts) - 2 * rates) / sqrt(rates / 100)), "pnorm")$p.value, 0.001)
})

test_that("missing values and failures are reported with their draw", {
  expect_warning(
    mc_derive(c(1:300, -4, -9), sqrt), "2 of 302 draws.*-4", class = "simcarlo_warning_nan"
  )
  failing <- function(x) if (x > 2) stop("too large") else x
  expect_error(suppressMessages(mc_derive(1:5, failing)), "too large.*x = 3")
  expect_error(suppressMessages(mc_derive(1:5, seq_len)), class = "simcarlo_error_result")
  expect_warning(mc_derive(1:5, median), class = "simcarlo_warning_slip")
})

test_that("a function gets the fit's own data, and is told of an order that may have changed", {
  set.seed(31)
  density <- function(b, x) sum(dnorm(b, x, log = TRUE))
  fit <- mc_mcmc(density, list(b = c(u = 0, v = 0, w = 0)), x = c(10, 20, 30), n = 200)
  expect_mean(mc_derive(fit, function(b, x) b - x), numeric(3))
  expect_no_warning(mc_derive(fit, function(b) b[2]))
  some <- subset(fit, variables = c("b[v]", "b[w]"))
  expect_warning(mc_derive(some, function(b) b[2]), "by number")
  expect_mean(mc_derive(some, function(b) b["v"]), 20)

  expect_warning(
    pointwise_log_lik(fit, function(b, x) dnorm(x, b)), class = "simcarlo_warning_missing_log"
  )
  expect_no_warning(pointwise_log_lik(fit, function(b, x) dnorm(x, b, log = TRUE)))
})

test_that("the static compiler takes only draws on which no trap depends", {
  is_static <- function(h) {
    target <- new_target(h, 1, compile = "never", arg = "h", outputs = NULL, random = TRUE)
    is.null(compile_derivation(target, "always", TRUE)$translated)
  }
  noisy <- function(mu) mu + rnorm(1)
  expect_true(is_static(function(mu) list(y = rnorm(3, mu), k = rpois(1, 2))))
  expect_true(is_static(function(mu) 2 * noisy(mu) > 1))
  expect_false(is_static(function(mu) rpois(1, exp(noisy(mu)))))
  expect_false(is_static(function(mu) c(1, 2)[1 + rbinom(1, 1, 0.5)]))
  expect_false(is_static(function(mu) pgamma(mu, exp(noisy(mu)))))
  expect_false(is_static(function(mu) if (noisy(mu) < 50) mu else stop("too large")))
})
