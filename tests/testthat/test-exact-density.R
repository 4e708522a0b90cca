# Each case: an unnormalised log density, its bounds, and its true distribution function.
density_cases <- list(
  beta = list(log_bicycles, 0, 1, function(x) pbeta(x, 18, 64.4)),
  normal = list(function(x) -x^2 / 2, -Inf, Inf, pnorm),
  far = list(function(x) -(x - 1e4)^2 / 2, -Inf, Inf, function(x) pnorm(x, 1e4)),
  narrow = list(function(x) -(x / 1e-9)^2 / 2, -Inf, Inf, function(x) pnorm(x, 0, 1e-9)),
  wide = list(function(x) -(x / 1e12)^2 / 2, -Inf, Inf, function(x) pnorm(x, 0, 1e12)),
  offset = list(function(x) 1e4 - x^2 / 2, -Inf, Inf, pnorm),
  cauchy = list(function(x) -log1p(x^2), -Inf, Inf, pcauchy),
  heavier = list(function(x) dt(x, 0.3, log = TRUE), -Inf, Inf, function(x) pt(x, 0.3)),
  pole = list(function(x) -0.9 * log(x) - x, 0, Inf, function(x) pgamma(x, 0.1)),
  kink = list(
    function(x) -abs(x - 1), -Inf, Inf, function(x) (1 + sign(x - 1) * pexp(abs(x - 1))) / 2
  ),
  jumps = list(function(x) dunif(x, 2, 5, log = TRUE), -Inf, Inf, function(x) punif(x, 2, 5)),
  modes = list(
    function(x) log(0.3 * dnorm(x, -40) + 0.7 * dnorm(x, 25, 0.5)), -Inf, Inf,
    function(x) 0.3 * pnorm(x, -40) + 0.7 * pnorm(x, 25, 0.5)
  ),
  tail = list(function(x) -x^2 / 2, 10, Inf, function(x) 1 - pnorm(-x) / pnorm(-10)),
  lognormal = list(function(x) dlnorm(x, 0, 5, log = TRUE), 0, Inf, function(x) plnorm(x, 0, 5))
)

test_that("the inverse has a u-error of at most 1e-10, compiled or not", {
  u <- c(10^-(12:1), ppoints(4000), 1 - 10^-(1:12))
  for (name in names(density_cases)) {
    case <- density_cases[[name]]
    for (compile in c("always", "never")) {
      found <- mc_density(case[[1]], case[[2]], case[[3]], compile = compile)
      x <- found$q(u)
      expect_lt(max(abs(case[[4]](x) - u)), 1e-10, label = paste(name, "u-error"))
      expect_lt(max(abs(found$p(x) - case[[4]](x))), 1e-10, label = paste(name, "cdf error"))
    }
  }
})

test_that("the constant, the moments and the density are right", {
  posterior <- mc_density(log_bicycles, 0, 1)
  expect_equal(posterior$log_constant, lbeta(18, 64.4), tolerance = 1e-10)
  expect_equal(c(posterior$mean, sqrt(posterior$variance)), c(0.218447, 0.045245), tolerance = 1e-5)
  expect_equal(posterior$d(1:4 / 10), dbeta(1:4 / 10, 18, 64.4), tolerance = 1e-8)
  expect_equal(posterior$d(c(-1, 2)), c(0, 0))
  wiggle <- mc_density(log_wiggle, 0, 1)
  expect_equal(
    c(wiggle$constant, wiggle$variance + wiggle$mean^2), c(0.0915032, 0.7661155), tolerance = 1e-6
  )
  expect_true(is.na(mc_density(function(x) -log1p(x^2))$mean))
})

test_that("draws follow the law, on any number of threads and after saving", {
  draw <- function() withr::with_seed(1, mc_rdensity(3e5, log_bicycles, 0, 1))
  expect_stats_law(draw(), "beta", 18, 64.4)
  expect_identical(with_threads(1, draw()), with_threads(2, draw()))
  stored <- unserialize(serialize(mc_density(log_bicycles, 0, 1), NULL))
  expect_identical(withr::with_seed(1, stored$r(3e5)), draw())
})

test_that("a density that cannot be normalised says why", {
  for (f in list(function(x) 0, function(x) x, function(x) -log1p(abs(x)), function(x) -Inf)) {
    expect_error(mc_density(f), class = "simcarlo_error")
  }
  expect_error(mc_density(function(x) -log(x), 0, 1), class = "simcarlo_error")
  expect_warning(found <- mc_density(function(x) log(x) - x), class = "simcarlo_warning_nan")
  expect_equal(found$mean, 2)
})

test_that("a quantile function or a distribution function gives the generalised inverse", {
  set.seed(1)
  expect_stats_law(mc_rinvcdf(1e5, qnorm), "norm")
  expect_stats_law(mc_rinvcdf(1e5, function(u) -log(u)), "exp")
  expect_stats_law(mc_rinvcdf(5e4, cdf = pcauchy), "cauchy")
  counts <- mc_rinvcdf(
    2e4, cdf = function(x) ppois(floor(x), 3), compile = "never", vectorised = TRUE
  )
  expect_identical(counts, round(counts))
  expect_stats_law(counts, "pois", 3)
  gapped <- function(x) (punif(x, 0, 1) + punif(x, 2, 3) + (x >= 5)) / 3
  x <- mc_rinvcdf(3e4, cdf = gapped, compile = "never", vectorised = TRUE)
  expect_false(any(x > 1 & x < 2 | x > 3 & x != 5))
  expect_fit(x, gapped, seq(0, 5, 0.25))
  expect_error(mc_rinvcdf(9, cdf = dnorm), class = "simcarlo_error")
})

test_that("inverting many at once equals inverting each, on every instruction set", {
  # A pole, whose rows are left to the solver, and a gap.
  density <- mc_density(function(x) if (x > 1 && x < 2) -Inf else -0.8 * log(x) - x, 0, 30)
  starts <- matrix(density$table$rows, 8)[1, -1]
  u <- c(stats::ppoints(203), starts, starts * (1 - 2^-52), 2^-53, 1 - 2^-53)
  u <- u[u > 0 & u < 1]
  singly <- vapply(u, function(p) native_table_invert(density$table, p), 0)
  for (set in native_simd_choices()) {
    expect_identical(with_simd(set, native_table_invert(density$table, u)), singly)
  }
})
