test_that("the textbook generator has the known states and a full period", {
  states <- c(23675866, 3204423071, 2360967520, 2665918445, 2801737686)
  expect_identical(mc_lcg(5, 1, 69069, 23606797, 2^32, states = TRUE), states)
  expect_identical(mc_lcg(5, 1, 69069, 23606797, 2^32), states / 2^32)
  expect_true(mc_lcg_full_period(69069, 23606797, 2^32))
  # Park and Miller's check of the minimal standard generator.
  expect_identical(mc_lcg(1e4, 1, 16807, 0, 2^31 - 1, states = TRUE)[1e4], 1043618065)
})

test_that("mc_lcg() is exact for moduli up to 2^53", {
  # Doubling and adding never leaves the whole numbers that doubles hold.
  add <- function(x, y, m) ifelse(x >= m - y, x - (m - y), x + y)
  multiply <- function(a, x, m) {
    total <- 0 * x
    for (bit in floor(a / 2^(52:0)) - 2 * floor(a / 2^(53:1))) {
      total <- add(add(total, total, m), bit * x, m)
    }
    total
  }
  for (m in c(2^53, 2^53 - 111, 2^52 + 1, 1e15 + 37, 2^32 + 15)) {
    for (a in c(m - 1, floor(m * 0.618034), 3)) {
      x <- mc_lcg(500, m - 2, a, m - 5, m, states = TRUE)
      expect_identical(x, add(multiply(a, c(m - 2, x[-500]), m), m - 5, m))
    }
  }
})

test_that("mc_lcg_full_period() agrees with running the generator", {
  for (m in c(1, 2, 7, 8, 9, 12, 18)) {
    a <- rep(seq_len(m) - 1, m)
    b <- rep(seq_len(m) - 1, each = m)
    visits_all <- function(a, b) {
      x <- mc_lcg(m, 0, a, b, m)
      !anyDuplicated(x) && x[m] == 0
    }
    expect_identical(mapply(mc_lcg_full_period, a, b, m), mapply(visits_all, a, b))
  }
})

test_that("transformed uniforms follow the named laws", {
  set.seed(1)
  u <- mc_runif(1e5)
  expect_stats_law(2 + 3 * u, "unif", 2, 5)
  expect_stats_law(u < 0.3, "binom", 1, 0.3)
  expect_stats_law(colSums(matrix(u < 0.3, 10)), "binom", 10, 0.3)
  expect_stats_law(-log(u) / 2, "exp", 2)
  expect_stats_law(mc_dist("norm")$q(u), "norm")
  finite <- mc_dist("discrete", c(0.2, 0.5, 0.3), c(1, 4, 9))
  expect_fit(finite$q(u), function(q) c(0.2, 0.7, 1), c(1, 4, 9))
  expect_identical(finite$q(c(0, 0.2, 0.2001, 0.7, 0.7001, 1)), c(1, 1, 4, 4, 9, 9))
})

test_that("Box-Muller gives independent normals", {
  expect_equal(mc_box_muller(exp(c(-2, -0.5)), c(0, 0.25)), cbind(z1 = c(2, 0), z2 = c(0, 1)))
  set.seed(2)
  z <- mc_box_muller(mc_runif(5e4), mc_runif(5e4))
  expect_stats_law(z[, 1], "norm")
  expect_stats_law(z[, 2], "norm")
  expect_independent(z[, 1], z[, 2])
})

test_that("Buffon's needle crosses with probability 2 / pi", {
  set.seed(3)
  crosses <- mc_runif(1e6, 0, 1 / 2) < sin(mc_runif(1e6, 0, pi)) / 2
  expect_within_mcse(mean(crosses), 2 / pi, sd(crosses) / 1000)
})

test_that("bad arguments are classed errors", {
  refused <- function(call, pattern) expect_error(call, pattern, class = "simcarlo_error_argument")
  refused(mc_lcg(1, m = 0), "`m`")
  refused(mc_lcg(1, m = 2^53 + 2), "`m`")
  refused(mc_lcg(1, a = 1.5), "`a`")
  refused(mc_lcg(1, seed = -1), "`seed`")
  refused(mc_lcg_full_period(1, 1), "`m` is missing")
  refused(mc_box_muller(0, 0.5), "`u1`")
  refused(mc_box_muller(0.5, NA_real_), "`u2`")
  refused(mc_box_muller(0.5, c(0.1, 0.2)), "same length")
})
