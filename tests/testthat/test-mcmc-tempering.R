far_modes <- function(x) log(0.25 * dnorm(x) + 0.75 * dnorm(x, 12))

tempered <- function(seed, ..., kernel = mc_tempering()) {
  withr::with_seed(seed, suppressMessages(mc_mcmc(..., kernel = kernel)))
}

test_that("tempering weighs two modes from a start in the lesser, and says what it assumed", {
  set.seed(1)
  expect_message(
    fit <- expect_no_warning(mc_mcmc(far_modes, 0, kernel = mc_tempering())), "builds a wide one",
    class = "simcarlo_message_reference"
  )
  expect_mean(fit, c(0.75, 9, 109), function(x) c(x > 6, x, x^2))
  expect_gt(min(fit$round_trips), 100)
  expect_output(print(fit), "[0-9] round trips on .* rungs, from a wide")
  for (ladder in split(fit$ladder, fit$ladder$chain)) {
    expect_identical(range(ladder$power), c(0, 1))
    expect_gt(min(ladder$swap_rate[-nrow(ladder)]), 0.3)
  }
})

test_that("it does so in ten dimensions", {
  modes <- function(x) log(0.25 * exp(-sum(x^2) / 2) + 0.75 * exp(-sum((x - 4)^2) / 2))
  fit <- expect_no_warning(tempered(2, modes, numeric(10)))
  expect_mean(fit, c(0.75, 13), function(x) c(mean(x) > 2, x[1]^2))
  expect_lt(mc_estimate(fit, function(x) mean(x) > 2)$mcse, 0.008)
})

test_that("it weighs modes of unequal width with any kernel and reference", {
  modes <- function(x) log(0.6 * prod(dnorm(x, -4, 0.3)) + 0.4 * prod(dnorm(x, 5, 1)))
  kernels <- list(
    mc_tempering(mc_metropolis(), mc_dist("norm", 0, 6)), mc_tempering(mc_slice()),
    mc_tempering(mc_directional(), mc_dist("unif", -8, 7)),
    mc_tempering(mc_nuts(), mc_dist("mvt", c(1, 0), rbind(c(30, 10), c(10, 20)), df = 5)),
    mc_tempering(mc_gibbs(a = mc_langevin(), b = mc_metropolis()))
  )
  for (kernel in kernels) {
    fit <- despite_doubt(tempered(3, modes, c(a = 5, b = 5), kernel = kernel, chains = 2))
    expect_mean(fit, c(0.4, -0.4), function(a, b) c(a > 0, b))
  }
})

test_that("it finds modes too narrow for the ladder, with or without a gradient", {
  modes <- function(x) log(0.3 * prod(dnorm(x, -5, 0.3)) + 0.7 * prod(dnorm(x, 5, 2)))
  for (inner in list(NULL, mc_metropolis())) {
    kernel <- mc_tempering(inner, mc_dist("norm", 0, 6))
    fit <- expect_no_warning(tempered(12, modes, rep(5, 5), kernel = kernel))
    expect_mean(fit, c(0.3, 0.3 * 25.09 + 0.7 * 29), function(x) c(mean(x) < -3, x[1]^2))
  }
})

test_that("it finds a spike within a slab, beside a bounded parameter and an integer", {
  modes <- function(x, s, k) {
    log(0.4 * prod(dnorm(x, 0, 0.02)) + 0.6 * prod(dnorm(x))) + dgamma(s, 3, log = TRUE) +
      dpois(k, 6, log = TRUE)
  }
  fit <- despite_doubt(tempered(13, modes, list(x = rep(1, 6), s = 1, k = 2L),
    lower = c(s = 0, k = 0), support = list(k = "integer"), chains = 2
  ))
  expect_mean(fit, c(0.4, 3, 6), function(x, s, k) c(sum(x^2) < 0.02, s, k))
})

test_that("a mode that the search finds and the draws miss is a warning", {
  # The narrow mode has thin arms along the axes, so jumps into its normal approximation fail.
  modes <- function(x) {
    crossed <- 1e8 * (sum(x^2)^2 - sum(x^4))
    log(1e9 * exp(-sum(x^2) / 0.02 - crossed) + prod(dnorm(x)))
  }
  expect_warning(
    tempered(14, modes, rep(1, 8), kernel = mc_tempering(reference = mc_dist("norm", 0, 3))),
    "hardly visited", class = "simcarlo_warning_modes"
  )
})

test_that("the search takes no rounding error in the neck of a funnel for a mode", {
  funnel <- function(mu, tau, theta) {
    dnorm(mu, 3, log = TRUE) + dexp(tau, log = TRUE) + sum(dnorm(theta, mu, tau, log = TRUE))
  }
  start <- list(mu = 3, tau = 1, theta = 1:6 + 0)
  fit <- expect_no_warning(tempered(15, funnel, start, lower = c(tau = 0), chains = 2))
  expect_mean(fit, c(3, 1), function(mu, tau, theta) c(mu, tau))
})

test_that("jumps are exact between modes that are far from normal, and overlap", {
  modes <- function(a, b) {
    log(0.2 * dexp(a, 3) * dt(b + 6, 5) + 0.5 * dgamma(a, 9) * dnorm(b, (a - 9)^2 / 4, 0.5) +
      0.3 * dlnorm(a, 3, 0.1) * dlogis(b, -5, 0.2))
  }
  fit <- tempered(11, modes, c(a = 1, b = -6), lower = c(a = 0), n = 5000)
  expect_gt(fit$state$states[[1]]$sections$kernel$jumps$count, 2)
  expect_mean(fit, c(0.2 / 3 + 4.5 + 0.3 * exp(3.005), -1.2 + 9 / 8 - 1.5))
})

test_that("it keeps to bounds, and to the lattice of a user's proposal", {
  scales <- function(x) {
    if (x < 0) stop("outside")
    log(0.3 * dgamma(x, 40, 40) + 0.7 * dgamma(x, 200, 20))
  }
  fit <- tempered(4, scales, 1, lower = 0, compile = "never", chains = 1, warmup = 500)
  expect_mean(fit, 7.3)

  counts <- function(k) log(0.3 * dpois(k, 3) + 0.7 * dbinom(k, 60, 0.8))
  walk <- mc_hastings(function(k) k + sample(c(-5:-1, 1:5), 1))
  fit <- tempered(4, counts, 3, lower = 0, upper = 60, kernel = mc_tempering(walk), n = 10000)
  expect_identical(fit$draws, round(fit$draws))
  expect_mean(fit, 34.5)
})

test_that("it weighs modes within a support", {
  modes <- function(w) {
    dirichlet <- function(a) exp(lgamma(sum(a)) - sum(lgamma(a)) + sum((a - 1) * log(w)))
    log(0.25 * dirichlet(c(80, 10, 10)) + 0.75 * dirichlet(c(10, 10, 80)))
  }
  run <- function(...) tempered(10, modes, c(0.8, 0.1, 0.1), support = "simplex", chains = 2, ...)
  expect_mean(run(), c(0.275, 0.1, 0.625))
  expect_error(
    run(kernel = mc_tempering(reference = mc_dist("unif"))), "has a `support`",
    class = "simcarlo_error_argument"
  )
})

test_that("a user's gradient is tempered too", {
  slope <- function(x) -x + 12 * plogis(log(3) + 12 * x - 72)
  fit <- tempered(5, far_modes, 0, gradient = slope, chains = 2)
  expect_gt(min(fit$acceptance), 0.6)
  expect_mean(fit, 9)
})

test_that("too few round trips are a warning", {
  kernel <- mc_tempering(reference = mc_dist("norm", 0, 1e6))
  expect_warning(
    tempered(6, function(x) -sum(x^2) / 2, numeric(5), kernel = kernel, n = 100, chains = 1),
    "round trip",
    class = "simcarlo_warning_round_trips"
  )
})

test_that("the warning for chains in different modes names tempering", {
  set.seed(7)
  expect_warning(mc_mcmc(far_modes, list(0, 12)), "mc_tempering()", fixed = TRUE)
})

test_that("a tempered run has the same draws however it is cut or shared out", {
  run <- function(n, ...) despite_doubt(tempered(8, far_modes, 0, n = n, warmup = 400, ...))
  same <- function(fit) fit[c("draws", "round_trips", "ladder", "evaluations")]
  whole <- same(with_threads(1, run(200)))
  expect_identical(same(with_threads(2, run(200))), whole)
  stored <- unserialize(serialize(run(99), NULL))
  expect_identical(same(despite_doubt(mc_continue(stored, 101))), whole)
  path <- withr::local_tempfile()
  expect_identical(same(run(200, checkpoint = path)), whole)
  expect_identical(same(despite_doubt(mc_resume(path))), whole)
  local_workers(workers = 2)
  expect_identical(same(run(200)), whole)
})

test_that("what cannot be tempered is refused", {
  refused <- function(code, pattern) expect_error(code, pattern, class = "simcarlo_error_argument")
  normal <- function(x) -sum(x^2)
  run <- function(...) tempered(9, normal, c(a = 0, b = 0), kernel = mc_tempering(...))
  refused(mc_gibbs(a = mc_tempering()), "outermost")
  refused(mc_componentwise(mc_tempering()), "outermost")
  refused(mc_tempering(mc_tempering()), "outermost")
  refused(run(mc_gibbs(a = function() rnorm(1), b = mc_slice())), "conditionals")
  refused(run(reference = rep(list(mc_dist("norm")), 3)), "`reference` has 3 coordinates")
  refused(run(reference = mc_dist("pois", 3)), "discrete in a")
  expect_error(
    tempered(9, function(x) -x, 1, lower = 0, kernel = mc_tempering(NULL, mc_dist("unif", -2, -1))),
    class = "simcarlo_error_reference"
  )
})
