refused <- function(call, pattern) expect_error(call, pattern, class = "simcarlo_error_argument")

stats_laws <- list(
  list("unif", -1, 3), list("norm", 2, 3), list("exp", 4), list("lnorm", 1, 0.5),
  list("cauchy", 1, 2), list("logis", 1, 2), list("weibull", 1.5, 2), list("gamma", 3, 2),
  list("gamma", 3, scale = 2), list("beta", 2, 5), list("beta", 2, 5, ncp = 1), list("chisq", 4),
  list("chisq", 4, 2), list("t", 7), list("f", 5, 14), list("binom", 12, 0.3), list("pois", 3.5),
  list("geom", 0.3), list("nbinom", 3, 0.4), list("nbinom", 3, mu = 2)
)
other_laws <- list(
  list("bern", 0.3), list("invgamma", 6, 2), list("truncnorm", 1, 2, 0, 4),
  list("truncnorm", lower = 10), list("truncnorm", upper = -3),
  list("discrete", c(1, 0, 2, 1), c(5, 2, -1, 5))
)

test_that("named families have the functions of stats", {
  for (law in stats_laws) {
    dist <- do.call(mc_dist, law)
    theirs <- function(prefix, x, ...) do.call(paste0(prefix, law[[1]]), c(list(x), law[-1], ...))
    p <- c(0, 0.01, 0.4, 0.9, 1)
    x <- c(theirs("q", p[2:4]), -2, NA)
    expect_equal(dist$q(p), theirs("q", p), label = dist$label)
    expect_equal(dist$p(x), theirs("p", x), label = dist$label)
    expect_equal(dist$d(x), theirs("d", x), label = dist$label)
    expect_equal(dist$d(x, log = TRUE), theirs("d", x, log = TRUE), label = dist$label)
  }
})

test_that("draws, density, distribution function and moments describe one law", {
  set.seed(1)
  for (law in c(stats_laws, other_laws)) {
    dist <- do.call(mc_dist, law)
    expectation <- function(h, upper = dist$upper) {
      weighted <- function(x) h(x) * dist$d(x)
      if (dist$discrete) return(sum(weighted(dist$lower:min(upper, 300))))
      integrate(weighted, dist$lower, upper, rel.tol = 1e-8)$value
    }
    at <- dist$q(0.6)
    expect_equal(expectation(function(x) 1, at), dist$p(at), tolerance = 1e-6, label = dist$label)
    if (!dist$discrete) expect_equal(dist$p(at), 0.6, tolerance = 1e-6)
    if (!is.na(dist$variance)) {
      moments <- c(expectation(identity), expectation(function(x) (x - dist$mean)^2))
      expect_equal(c(dist$mean, dist$variance), moments, tolerance = 1e-6, label = dist$label)
    }
    breaks <- unique(dist$q(c(0.001, 1:19 / 20, 0.999)))
    expect_fit(dist$r(2e4), dist$p, breaks, dist$label)
    expect_fit(native_dist_draws(dist, 2e4, singly = FALSE), dist$p, breaks, dist$label)
  }
})

test_that("moments that do not exist are NA", {
  expect_identical(mc_dist("cauchy")$mean, NA_real_)
  expect_identical(c(mc_dist("t", 2)$mean, mc_dist("t", 2)$variance), c(0, NA))
})

test_that("multivariate densities agree with mvtnorm and with the beta law", {
  expect_equal(mc_dist("dirichlet", 2:3)$d(rbind(c(0.3, 0.7), 0.6)), c(dbeta(0.3, 2, 3), 0))
  skip_if_not_installed("mvtnorm")
  sigma <- matrix(c(4, 1.8, 1.8, 1), 2)
  x <- rbind(c(0, 0), c(3, -1), c(1, 2))
  expect_equal(mc_dist("mvnorm", 1:2, sigma)$d(x, TRUE), mvtnorm::dmvnorm(x, 1:2, sigma, TRUE))
  expect_equal(mc_dist("mvt", 1:2, sigma, 3)$d(x, TRUE), mvtnorm::dmvt(x, 1:2, sigma, 3))
  refused(mc_dist("mvnorm", 0, matrix(1, 2, 2))$d(c(0, 0)), "singular")
})

test_that("a list or a vector of parameters means independent coordinates", {
  own <- mc_dist(r = function(n) rexp(n, 5), log_d = function(y) log(5) - 5 * y, lower = 0)
  set.seed(2)
  for (second in list(mc_dist("exp", 5), own)) {
    dist <- mc_dist(list(x = mc_dist("norm", 1), y = second))
    points <- rbind(c(0, 1), c(2, -1))
    truth <- dnorm(points[, 1], 1, log = TRUE) + dexp(points[, 2], 5, log = TRUE)
    expect_equal(dist$d(points, log = TRUE), truth)
    expect_equal(native_dist_log_density(dist, points), truth)
    expect_identical(colnames(dist$r(1)), c("x", "y"))
    ways <- list(
      dist$r(2e4), native_dist_draws(dist, 2e4, FALSE), native_dist_draws(dist, 2e3, TRUE)
    )
    for (x in ways) {
      expect_stats_law(x[, 1], "norm", 1)
      expect_stats_law(x[, 2], "exp", 5)
      expect_independent(x[, 1], x[, 2])
    }
  }
  dist <- mc_dist("normal", c(a = 0, b = 5), 2)
  expect_identical(dist$variables, c("a", "b"))
  expect_equal(dist$d(c(1, 1)), prod(dnorm(1, c(0, 5), 2)))
})

test_that("making a distribution leaves the seed alone", {
  set.seed(3)
  before <- globalenv()$.Random.seed
  mc_dist("gamma", 2)
  mc_dist(r = rnorm, log_d = function(x) dnorm(x, log = TRUE))
  expect_identical(globalenv()$.Random.seed, before)
})

test_that("distributions survive serialisation", {
  dist <- mc_dist(list(mc_dist("beta", 2, 2), mc_dist("mvt", 1:2, diag(2), 5)))
  copy <- unserialize(serialize(dist, NULL))
  x <- withr::with_seed(1, dist$r(3))
  expect_identical(withr::with_seed(1, copy$r(3)), x)
  expect_identical(copy$d(x), dist$d(x))
})

test_that("printing shows the law, its moments and its functions", {
  expect_output(print(mc_dist("beta", 2, 2)), "beta\\(shape1 = 2, shape2 = 2\\).*0\\.2236.*\\$q")
  expect_output(print(mc_dist("norm", 1:12)), "2 more coordinates")
})

test_that("bad families and parameters are classed errors", {
  refused(mc_dist(), "needs a family")
  refused(mc_dist("bta", 1), "`family`")
  refused(mc_dist("beta", 1), "`shape2` is missing")
  refused(mc_dist("beta", -1, 1), "not a valid distribution")
  refused(mc_dist("norm", NA), "not a valid distribution")
  refused(mc_dist("norm", sigma = 2), "has the parameters mean, sd")
  refused(mc_dist("norm", lower = 0), "has the parameters mean, sd")
  refused(mc_dist("norm", 1:2, 1:3), "lengths")
  refused(mc_dist("mvnorm", rbind(1:2, 3:4)), "`mean`")
  refused(mc_dist(list(mc_dist("norm"), 1)), "\\[\\[2\\]\\]")
  refused(mc_dist("norm")$q(2), "`p`")
  refused(mc_dist("norm", 1:2)$d(1:3), "2 columns")
})

test_that("a user's sampler that misbehaves is caught", {
  expect_error(mc_dist(r = function(n) 1), class = "simcarlo_error_result")
  expect_error(mc_dist(r = function(n) rep(NaN, n)), class = "simcarlo_error_result")
  expect_error(mc_dist(r = function(n) -rexp(n), lower = 0), "outside")
  expect_error(mc_dist(r = function(n) stop("{no}")), "\\{no\\}", class = "simcarlo_error_function")
  refused(check_dist(mc_dist(r = rnorm), "proposal", density = TRUE), "needs a density")
})
