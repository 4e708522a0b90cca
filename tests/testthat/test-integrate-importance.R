# A comparison within four MCSEs fails a right estimator once in 16,000.
normal <- mc_dist("norm", 0, 1)
bell <- function(x) -x^2 / 2

test_that("the self-normalised mean of Y^2 is right, as is the constant", {
  set.seed(1)
  log_g <- function(y) log(y^3 * sin(y^4) * cos(y^5))
  fit <- expect_no_warning(mc_importance(function(y) y^2, log_g, mc_dist("beta", 4, 1)))
  expect_within_mcse(fit$estimate, 0.7661155, fit$mcse)
  expect_within_mcse(fit$constant, 0.0915032, fit$constant_mcse)
  expect_true(fit$compiled)
})

test_that("streamed results equal the formulas on the stored draws", {
  set.seed(2)
  n <- 20011
  h <- function(x) c(x, x^2)
  fit <- mc_importance(h, bell, mc_dist("norm", 1, 2), n = n)
  w <- exp(bell(fit$draws)) / dnorm(fit$draws, 1, 2)
  values <- cbind(fit$draws, fit$draws^2)
  estimate <- colSums(w * values) / sum(w)
  deviations <- values - rep(estimate, each = n)
  expect_equal(fit$log_weights, log(w))
  expect_equal(weights(fit), w / sum(w))
  expect_equal(unname(fit$estimate), estimate)
  expect_equal(unname(fit$mcse), sqrt(colSums((w * deviations)^2) * n / (n - 1)) / sum(w))
  expect_equal(unname(fit$bias), -colSums(w^2 * deviations) / sum(w)^2)
  expect_equal(unname(fit$ess[1]), sum(w)^2 / sum(w^2))
  expect_equal(c(fit$constant, fit$constant_mcse), c(mean(w), sd(w) / sqrt(n)))
  expect_equal(
    c(fit$log_constant, fit$log_constant_mcse), c(log(mean(w)), sd(w) / mean(w) / sqrt(n))
  )
})

test_that("the plain estimator reaches a rare event without a false alarm", {
  set.seed(3)
  for (far in c(5, 30)) {
    fit <- expect_no_warning(mc_importance(
      function(z) z > far, function(z) dnorm(z, log = TRUE), mc_dist("norm", far, 1),
      normalised = TRUE, rel_tol = 0.01
    ))
    expect_within_mcse(fit$estimate, pnorm(-far), fit$mcse)
    expect_equal(unname(fit$bias), 0)
    expect_true(fit$converged)
  }
  expect_warning(
    mc_importance(function(x) x^2, bell, mc_dist("norm", 0, 2), normalised = TRUE),
    class = "simcarlo_warning_constant"
  )
})

test_that("shifting the log weights changes only the constant", {
  run <- function(shift, offset = 0) {
    set.seed(4)
    mc_importance(
      function(x) offset + x^2, function(x, by) by - x^2 / 2, mc_dist("t", 5), by = shift
    )
  }
  usual <- run(0)
  for (shift in c(-1500, 1500)) {
    shifted <- expect_no_warning(run(shift))
    fields <- c("estimate", "mcse", "ess", "bias", "log_constant_mcse")
    expect_equal(shifted[fields], usual[fields])
    expect_equal(shifted$log_constant, usual$log_constant + shift)
  }
  expect_equal(run(0, 1e9)$mcse, usual$mcse, tolerance = 1e-5)
})

test_that("-Inf and NaN are weights of zero, at which h is not called", {
  set.seed(5)
  h <- function(x) if (x <= 0) stop("outside") else x
  run <- function(log_density) {
    mc_importance(h, log_density, mc_dist("t", 3), n = 2e4, compile = "never")
  }
  fit <- expect_no_warning(run(function(x) if (x > 0) -x else -Inf))
  expect_within_mcse(fit$estimate, 1, fit$mcse)
  expect_equal(weights(fit) == 0, fit$draws <= 0)
  warning <- expect_warning(fit <- run(function(x) log(x) - 2 * x), class = "simcarlo_warning_nan")
  expect_equal(warning$count, sum(fit$draws < 0))
  expect_within_mcse(fit$estimate, 1, fit$mcse)
  expect_error(run(function(x) if (x > 2) Inf else log(x > 0)), class = "simcarlo_error_density")
  expect_error(mc_importance(sin, function(x) -Inf, normal), class = "simcarlo_error_weights")
})

test_that("equal weights give an ESS of n and no alarm", {
  set.seed(6)
  for (shift in c(0, 1500)) {
    fit <- expect_no_warning(
      mc_importance(function(x) x, function(x) shift + bell(x), normal, n = 1e4)
    )
    expect_equal(unname(fit$ess), 1e4)
    expect_true(!nzchar(fit$note) && is.na(fit$pareto_k))
  }
})

test_that("heavy weights give a warning", {
  set.seed(7)
  expect_warning(
    fit <- mc_importance(function(x) x^2, bell, mc_dist("norm", 0, 0.4)),
    class = "simcarlo_warning_heavy_tail"
  )
  expect_gt(fit$pareto_k, 0.5)
  expect_match(fit$note, "weights")
})

test_that("Pareto k and the smoothed weights agree with loo", {
  skip_if_not_installed("loo")
  set.seed(8)
  for (case in list(c(100, 0.7), c(5000, 0.9), c(2e5, 0.6), c(5000, 1.5))) {
    fit <- suppressWarnings(
      mc_importance(
        function(x) x^2, bell, mc_dist("norm", 0.3, case[2]), n = case[1], smooth = TRUE
      )
    )
    raw <- bell(fit$draws) - dnorm(fit$draws, 0.3, case[2], log = TRUE)
    theirs <- suppressWarnings(loo::psis(raw, r_eff = 1))
    smoothed <- as.vector(weights(theirs, log = FALSE))
    expect_equal(fit$pareto_k, theirs$diagnostics$pareto_k, tolerance = 1e-6)
    expect_equal(weights(fit), smoothed, tolerance = 1e-6)
    expect_equal(unname(fit$estimate), sum(smoothed * fit$draws^2), tolerance = 1e-6)
  }
})

test_that("weighted quantiles and resampled draws follow the target", {
  set.seed(9)
  fit <- mc_importance(function(x) x^2, function(x) 2 * log(x) - x, mc_dist("exp", 1 / 3))
  probs <- c(0.05, 0.5, 0.99)
  found <- quantile(fit, probs)
  expect_within_mcse(found$estimate, qgamma(probs, 3), found$mcse)
  share_error <- sqrt(sum((weights(fit) * ((fit$draws < qgamma(0.5, 3)) - 0.5))^2))
  expect_equal(found$mcse[[2]], share_error / dgamma(qgamma(0.5, 3), 3), tolerance = 0.2)
  expect_equal(quantile(fit, probs, of = "h")$estimate, found$estimate^2)
  expect_true(all(nzchar(quantile(fit, c(0, 1))$note)))
  expect_error(quantile(fit, 2), class = "simcarlo_error_argument")

  # The test fails a right sampler about once in 10,000.
  counts <- table(cut(mc_resample(2000, fit), qgamma(0:10 / 10, 3)))
  expect_gt(chisq.test(counts)$p.value, 1e-4)
  plane <- mc_importance(
    function(a, b) a, function(a, b) -a^2 - b^2, list(a = normal, b = normal), n = 500
  )
  expect_equal(dimnames(mc_resample(1, plane)), list(NULL, c("a", "b")))
  expect_error(mc_resample(10, 1:3), class = "simcarlo_error_argument")
})

test_that("only `keep` draws are stored, and threads change nothing", {
  run <- function(threads, keep) {
    set.seed(10)
    with_threads(threads, mc_importance(cos, bell, mc_dist("norm", 0, 0.95), n = 5e5, keep = keep))
  }
  few <- run(2, 100)
  expect_length(few$draws, 100)
  fields <- c("estimate", "mcse", "pareto_k", "constant")
  expect_identical(few[fields], run(1, 5e5)[fields])
})

test_that("tuning finds the rate that quadrature finds", {
  set.seed(11)
  f <- function(x, y) exp(-y^2) * cos(sqrt(x * y))
  # The integral of f^2 over x, in closed form.
  across <- function(y, s = 2 * sqrt(y)) 1 / 2 + (s * sin(s) + cos(s) - 1) / s^2
  second_moment <- function(rate) {
    integrate(function(y) exp(rate * y - 2 * y^2) * across(y) / rate, 0, 10)$value
  }
  truth <- optimize(second_moment, c(0.5, 5))
  family <- function(rate) list(mc_dist("unif", 0, 1), mc_dist("exp", rate))
  best <- mc_tune_proposal(f, c(0, 0), c(1, Inf), family, c(0.5, 5), n = 2e4)
  # With seven degrees of freedom, six MCSEs fail once in 2,000.
  expect_within_mcse(best$estimate, truth$minimum, best$mcse, z = 6)
  expect_equal(best$sd, sqrt(truth$objective - 0.767211^2), tolerance = 0.03)
  expect_equal(best$curve$sd[31], 1.5795, tolerance = 0.05)
  expect_match(mc_tune_proposal(f, c(0, 0), c(1, Inf), family, c(3, 5), n = 2000)$note, "range")
})

test_that("tuning handles several parameters", {
  set.seed(12)
  family <- function(mean, sd) mc_dist("norm", mean, sd)
  ranges <- list(mean = c(-2, 4), sd = c(0.5, 4))
  best <- suppressWarnings(
    mc_tune_proposal(function(x) 3 * dnorm(x, 1, 2), -Inf, Inf, family, ranges, n = 4000)
  )
  expect_equal(best$estimate, c(mean = 1, sd = 2), tolerance = 0.01)
  expect_error(mc_tune_proposal(dnorm, -Inf, Inf, family, 1), class = "simcarlo_error_argument")
})

test_that("each family's density in C++ is that of stats", {
  set.seed(1)
  laws <- list(
    list("unif", -2, 5), list("norm", 1e6, 1e-3), list("cauchy", 3, 1e-4), list("exp", 1e5),
    list("gamma", 0.1, 7), list("gamma", 900, 1e-9), list("gamma", 1e7), list("beta", 0.3, 4),
    list("beta", 2e4, 3e5), list("t", 0.5), list("t", 1e9), list("lnorm", 1, 2), list("weibull", 2)
  )
  for (law in laws) {
    found <- suppressWarnings(
      mc_importance(identity, function(x) 0, do.call(mc_dist, law), n = 3000)
    )
    expected <- do.call(paste0("d", law[[1]]), c(list(found$draws), law[-1], log = TRUE))
    expect_lt(max(abs(found$log_weights + expected)), 1e-10, label = toString(law))
  }
})
