expect_acceptance <- function(x, rate) {
  expect_within_mcse(attr(x, "acceptance"), rate, rate * sqrt((1 - rate) / NROW(x)))
}

test_that("sin^2(pi x) has the textbook's moments and acceptance rates", {
  set.seed(1)
  wave <- function(x) 2 * log(sin(pi * x))
  runs <- list(
    mc_rreject(1e5, wave, mc_dist("unif"), 0), mc_rreject(1e5, wave, mc_dist("beta", 2, 2), 0),
    mc_rreject(1e5, wave, mc_dist("beta", 2, 2), log(2 / 3))
  )
  for (i in 1:3) {
    x <- c(runs[[i]])
    expect_mean(cbind(x, (x - 0.5)^2), c(0.5, 0.0326727))
    expect_acceptance(runs[[i]], c(0.5, 0.5, 0.75)[i])
  }
  searched <- mc_rreject(10, wave, mc_dist("beta", 2, 2))
  expect_equal(exp(attr(searched, "log_bound")), 2 / 3, tolerance = 2e-3)
})

test_that("a bound that is too low is an error with its point, and a tight one passes", {
  set.seed(2)
  log_beta <- function(x) dbeta(x, 2, 2, log = TRUE)
  error <- expect_error(mc_rreject(100, log_beta, mc_dist("unif"), 0), class = "simcarlo_error")
  expect_gt(dbeta(error$point, 2, 2), 1)
  expect_stats_law(mc_rreject(1e5, log_beta, mc_dist("unif"), log(1.5)), "beta", 2, 2)
})

test_that("a found bound that a proposal breaks is raised, without bias", {
  set.seed(3)
  spiked <- function(x) log(1 + 50 * (abs(x - 0.6180339) < 2e-5))
  x <- mc_rreject(3e5, spiked, mc_dist("unif"))
  expect_gte(attr(x, "log_bound"), log(51))
  expect_mean(abs(c(x) - 0.6180339) < 2e-5, 51 * 4e-5 / (1 + 50 * 4e-5))
})

test_that("hopeless proposals get a prompt error", {
  set.seed(4)
  expect_error(mc_rreject(9, function(x) -log1p(x^2), mc_dist("norm")), class = "simcarlo_error")
  expect_error(mc_rreject(9, function(x) log(x > 5), mc_dist("unif"), 0), class = "simcarlo_error")
  expect_error(mc_rregion(9, function(x) x > 5, 0, 1), class = "simcarlo_error")
})

test_that("rejection works in several dimensions, and alike in every mode", {
  banana <- function(x, y) -x^2 / 2 - 2 * (y - x / 2)^2
  draw <- function(...) {
    withr::with_seed(
      5, mc_rreject(2e4, banana, list(x = mc_dist("t", 3), y = mc_dist("t", 3)), ...)
    )
  }
  points <- with_threads(1, draw())
  expect_stats_law(points[, "x"], "norm")
  expect_stats_law(points[, "y"] - points[, "x"] / 2, "norm", 0, 0.5)
  expect_identical(with_threads(2, draw()), points)
  expect_equal(draw(log_bound = 3, compile = "never"), draw(log_bound = 3))
})

test_that("points under a graph and in the Mandelbrot set are uniform", {
  set.seed(6)
  under <- mc_rregion(1e5, function(y, z) z < y^3 * sin(y^4) * cos(y^5), c(0, 0), c(1, 1))
  expect_acceptance(under, 0.0915032)
  expect_mean(under[, 1]^2, 0.7661155)
  bounded <- function(a, b) {
    x <- 0
    y <- 0
    for (step in 1:1000) {
      real <- x^2 - y^2 + a
      y <- 2 * x * y + b
      x <- real
      if (x^2 + y^2 > 4) return(FALSE)
    }
    TRUE
  }
  set <- mc_rregion(5000, bounded, c(-2, -1.25), c(0.5, 1.25), compile = "always")
  expect_acceptance(set, 1.507 / 6.25)
})

test_that("adaptive rejection is exact, with tangents and with chords", {
  set.seed(7)
  for (compile in c("always", "never")) {
    ars <- function(...) c(mc_rars(1e5, ..., compile = compile))
    expect_stats_law(ars(log_bicycles, 0, 1), "beta", 18, 64.4)
    expect_stats_law(ars(function(x) -(x - 1e4)^2 / 2), "norm", 1e4)
    expect_stats_law(ars(function(x) -(x + 1e6)^2 / 2, upper = 5), "norm", -1e6)
    expect_stats_law(ars(function(x) dnorm(x, 0.9, 1e-7, log = TRUE), 0, 1), "norm", 0.9, 1e-7)
    expect_stats_law(ars(function(x) 1e4 - x^2 / 2), "norm")
    expect_stats_law(ars(function(x) -1e4 - x^2 / 2), "norm")
    expect_stats_law(ars(function(x) -x, 0, Inf), "exp")
    expect_stats_law(ars(function(x) 0 * x, 2, 3), "unif", 2, 3)
    expect_stats_law(abs(ars(function(x) -abs(x))), "exp")
    expect_error(ars(function(x) log(dnorm(x, -3) + dnorm(x, 3))), "not log-concave")
    expect_error(ars(function(x) -log1p(x^2)), "not log-concave")
  }
})

test_that("single draws by adaptive rejection have the right law", {
  skip_on_cran()
  set.seed(8)
  log_gamma <- function(x) 2 * log(x) - x
  expect_stats_law(replicate(20000, mc_rars(1, log_gamma, 0, Inf)), "gamma", 3)
  expect_stats_law(replicate(5000, mc_rars(1, log_gamma, 0, Inf, compile = "never")), "gamma", 3)
})

test_that("two tangents are placed as the textbook has them, and more do better", {
  best <- mc_envelope(log_bicycles, 0, 1, tangents = 2)
  expect_equal(round(c(best$at, best$acceptance), 4), c(0.1695, 0.2596, 0.7587))
  expect_lt(mc_envelope(log_bicycles, 0, 1, at = c(0.15, 0.3))$acceptance, best$acceptance)
  expect_gt(mc_envelope(log_bicycles, 0, 1, tangents = 5)$acceptance, 0.9)
  set.seed(9)
  expect_acceptance(mc_rreject(1e5, log_bicycles, best$proposal, best$log_bound), 0.7587)
})

test_that("plots draw, and change neither the draws nor the graphical parameters", {
  withr::local_pdf(NULL)
  before <- par("mfrow", "mar")
  draw <- function(plot) {
    withr::with_seed(1, mc_rreject(500, log_wiggle, mc_dist("unif"), plot = plot))
  }
  expect_identical(draw(TRUE), draw(FALSE))
  expect_invisible(plot(mc_envelope(log_bicycles, 0, 1), n = 100))
  expect_invisible(plot(mc_density(log_bicycles, 0, 1)))
  expect_invisible(plot(mc_prop_diff(c(2, 1), c(76, 8), n = 1000)))
  expect_identical(par("mfrow", "mar"), before)
})
