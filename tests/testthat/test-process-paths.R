# Comparisons allow four standard errors (false alarms: 1 in 16,000 each), and tests of a whole law
# reject at 1e-4, so a right simulator fails this file about once in 100 seeds.

test_that("each step follows its row, and impossible moves never happen", {
  withr::local_seed(1)
  P <- random_chain(12, 0.4)
  counts <- mc_fit_markov(mc_rmarkov(2e5, P))$counts
  expected <- rowSums(counts) * P
  expect_true(all(counts[P == 0] == 0))
  statistic <- sum(((counts - expected)^2 / expected)[P > 0])
  expect_gt(stats::pchisq(statistic, sum(P > 0) - 12, lower.tail = FALSE), 1e-4)
})

test_that("a path starts at init and holds the states as they were given", {
  cycle <- diag(3)[c(2, 3, 1), ]
  expect_identical(mc_rmarkov(5000, cycle, 2), rep_len(c(2L, 3L, 1L), 5000))
  expect_identical(mc_rmarkov(3, mc_markov(cycle, c("a", "b", "c")), "c"), c("c", "a", "b"))
  expect_identical(mc_rmarkov(2, mc_markov(cycle, c("a", "b", "c")), 3), c("c", "a"))
  expect_identical(mc_rmarkov(2, mc_markov(cycle, c(-1, 0, 1)), 1), c(1, -1))
  expect_identical(mc_rmarkov(2, mc_markov(cycle, c(-1, 0, 1)), "-1"), c(-1, 0))
  expect_identical(mc_rmarkov(1, cycle, c(0, 0, 1)), 3L)
  expect_identical(mc_rmarkov(0, five_weathers()), character())
  expect_error(
    mc_rmarkov(2, mc_markov(cycle, c("0", "1", "2+")), 2), class = "simcarlo_error_state"
  )
  expect_error(mc_rmarkov(2, five_weathers(), "hail"), "\"hail\"", class = "simcarlo_error_state")
  expect_error(mc_rmarkov(2, cycle, c(1, 1, 1)), class = "simcarlo_error_argument")
  expect_error(mc_rmarkov(2, two_closed_classes()), "`init`", class = "simcarlo_error_reducible")
})

test_that("the seed decides the path, whatever the storage or instruction set", {
  paths <- function() {
    withr::local_seed(2)
    list(
      mc_rmarkov(3000, five_weathers()), mc_rwalk(3000), mc_rar1(3000, 0.5),
      mc_rbetachain(50, 2, 3, 0.5)
    )
  }
  for (simd in native_simd_choices()) expect_identical(with_simd(simd, paths()), paths())
  skip_if_not_installed("Matrix")
  from <- function(sparse) {
    withr::with_seed(3, mc_rmarkov(1000, birth_death(50, 0.3, 0.3, sparse), 25))
  }
  expect_identical(from(TRUE), from(FALSE))
})

test_that("the default start is stationary", {
  withr::local_seed(4)
  P <- three_states()
  expect_gt(
    stats::chisq.test(table(replicate(1000, mc_rmarkov(1, P))), p = c(1, 2, 1) / 4)$p.value, 1e-4
  )
  expect_gt(
    stats::ks.test(replicate(1000, mc_rar1(1, 0.8, 3, mean = 2)), "pnorm", 2, 5)$p.value, 1e-4
  )
  expect_gt(
    stats::ks.test(replicate(1000, mc_rbetachain(1, 2, 5, 0.9)), "pbeta", 2, 5)$p.value, 1e-4
  )
})

test_that("an autoregression has normal innovations and its textbook moments", {
  withr::local_seed(5)
  for (rho in c(0.9, -0.5)) {
    x <- mc_rar1(1e5, rho, sd = 2, mean = 10)
    expect_gt(stats::ks.test(x[-1] - 10 - rho * (x[-1e5] - 10), "pnorm", 0, 2)$p.value, 1e-4)
    table <- summary(mc_compare(x, "ar1", rho, sd = 2, mean = 10))
    expect_equal(table$exact, c(10, 4 / (1 - rho^2), rho))
    expect_within_mcse(table$simulated, table$exact, table$mcse)
    true_sd <- c(2 / (1 - rho), 4 * sqrt(2 * (1 + rho^2) / (1 - rho^2)^3), sqrt(1 - rho^2))
    expect_relative_error(table$mcse, true_sd / sqrt(1e5), 0.3)
  }
  expect_equal(mc_rar1(3000, 0.999, sd = 0, init = -20), -20 * 0.999^(0:2999))
})

test_that("an unstable autoregression is simulated, and says so", {
  for (rho in c(1, -1, 1.01)) {
    expect_warning(x <- mc_rar1(50, rho, sd = 0, init = 1), class = "simcarlo_warning_unstable")
    expect_equal(x, rho^(0:49))
    expect_output(print(mc_compare(x, "ar1", rho)), "unstable")
  }
  expect_false(anyNA(suppressWarnings(mc_rar1(5000, -2))))
})

test_that("a walk drifts by up - down, and diagnostics do not pass it", {
  withr::local_seed(6)
  x <- mc_rwalk(1e5, 0.3, 0.2, init = -7)
  expect_identical(x[1], -7)
  expect_gt(stats::chisq.test(table(diff(x)), p = c(0.2, 0.5, 0.3))$p.value, 1e-4)
  check <- mc_compare(x, "walk", 0.3, 0.2)
  expect_within_mcse(check$summary$simulated, c(0.1, 0.3, 0.2), check$summary$mcse)
  expect_output(print(check), "not ergodic")
  expect_true(nzchar(mc_summary(x)$note))
  expect_true(nzchar(mc_summary(mc_rwalk(1e4))$note))
  expect_identical(mc_rwalk(3000, 1), as.double(0:2999))
  expect_identical(mc_rwalk(3, 0, 0), c(0, 0, 0))
})

test_that("the beta chain has the beta law and the correlation asked for", {
  withr::local_seed(7)
  cases <- list(
    c(2, 5, 0.8), c(0.4, 0.6, 0.7), c(5, 2, 0), c(2, 5, -0.4), c(5, 2, -0.4), c(3, 3, -0.8)
  )
  for (case in cases) {
    x <- mc_rbetachain(2e5, case[1], case[2], case[3])
    expect_gt(stats::ks.test(x[seq(1, 2e5, 40)], "pbeta", case[1], case[2])$p.value, 1e-4)
    table <- summary(mc_compare(x, "betachain", case[1], case[2], case[3]))
    expect_within_mcse(table$simulated, table$exact, table$mcse)
  }
})

test_that("the beta chain keeps its precision at extreme shapes", {
  withr::local_seed(8)
  x <- mc_rbetachain(1e5, 1e-3, 3e-3, 0.5)
  expect_true(all(x > 0 & x < 1))
  expect_within_mcse(mean(x), 0.25, sqrt(3 * 0.25 * 0.75 / 1e5))
  near_zero <- mc_rbetachain(1e5, 0.05, 2, 0.5)[seq(1, 1e5, 20)]
  expect_gt(stats::ks.test(near_zero, "pbeta", 0.05, 2)$p.value, 1e-4)
  expect_equal(mc_rbetachain(10, 1e100, 1e100, 0.5), rep(0.5, 10))
  expect_false(anyNA(mc_rbetachain(100, 1e-100, 1e100, 0.5)))
})

test_that("bad parameters are refused by name", {
  refuses <- function(code, pattern) expect_error(code, pattern, class = "simcarlo_error")
  for (n in list(-1, 1.5, NA, Inf, "a", NULL, 1:2)) refuses(mc_rwalk(n), "`n`")
  refuses(mc_rwalk(1e15), "GB")
  refuses(mc_rmarkov(1e15, diag(1)), "GB")
  refuses(mc_rwalk(5, 0.7, 0.7), "1.4")
  refuses(mc_rwalk(5, "a"), "`up`")
  refuses(mc_rwalk(5, init = 0.5), "`init`")
  refuses(mc_rar1(5), "`rho`")
  refuses(mc_rar1(5, 0.5, sd = -1), "`sd`")
  refuses(mc_rar1(5, 0.5, init = NA), "`init`")
  refuses(mc_rbetachain(5, 0, 1, 0.5), "`shape1`")
  refuses(mc_rbetachain(5, 1, 1, 1), "`rho`")
  refuses(mc_rbetachain(5, 2, 5, -0.5), "at least -0.4")
  refuses(mc_rbetachain(5, 2, 5, 0.5, init = 1), "`init`")
})
