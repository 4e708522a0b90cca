expect_quiet_means <- function(run, truth, h = NULL) {
  expect_identical(run$kinds, character())
  expect_mean(run$fit, truth, h)
}

test_that("a change point has its exact posterior, however it is written", {
  case <- change_point_case()
  for (f in case$forms) {
    run <- case$run(f, compile = "always")
    expect_quiet_means(run, case$means)
    expect_identical(run$fit$kernel, "NUTS, with integer updates for k")
  }
  in_r <- case$run(case$forms$slices, compile = "never", n = 1000, warmup = 300, chains = 2)
  expect_quiet_means(in_r, case$means)
})

test_that("a binomial's unknown N mixes along its ridge with p", {
  y <- c(16, 18, 22, 25, 27)
  sizes <- 27:600
  logs <- colSums(outer(y, sizes, function(y, size) lchoose(size, y))) +
    lbeta(sum(y) + 1, 5 * sizes - sum(y) + 1) - log(sizes)
  mass <- prop.table(exp(logs - max(logs)))
  truth <- c(sum(mass * sizes), sum(mass * (sum(y) + 1) / (5 * sizes + 2)))
  forms <- list(
    function(size, p) sum(dbinom(y, size, p, log = TRUE)) - log(size),
    function(size, p) sum(lchoose(size, y) + y * log(p) + (size - y) * log1p(-p)) - log(size)
  )
  for (f in forms) {
    run <- judged_mcmc(2, f, c(size = 50, p = 0.5),
      lower = c(27, 0), upper = c(600, 1), support = c(size = "integer"), n = 10000
    )
    expect_quiet_means(run, truth)
    # Updating them in turn gives a hundredth of this.
    expect_gt(min(mc_ess(run$fit)), 5000)
  }
})

test_that("variable selection gives the inclusion probabilities of all the models", {
  set.seed(3)
  x <- matrix(rnorm(40 * 8), 40)
  y <- drop(x %*% c(2, 0, 0.4, 0, 0, 0.3, 0, 0) + rnorm(40))
  models <- as.matrix(expand.grid(rep(list(0:1), 8)))
  logs <- apply(models, 1, function(g) {
    root <- chol(diag(40) + x %*% (g * t(x)))
    sum(g) * qlogis(0.3) - sum(log(diag(root))) - sum(backsolve(root, y, transpose = TRUE)^2) / 2
  })
  log_density <- function(g, b) {
    sum(dnorm(y, x %*% (g * b), log = TRUE), dnorm(b, log = TRUE), dbinom(g, 1, 0.3, log = TRUE))
  }
  run <- judged_mcmc(3, log_density, list(g = numeric(8), b = numeric(8)),
    lower = c(g = 0), upper = c(g = 1), support = c(g = "integer")
  )
  truth <- colSums(models * prop.table(exp(logs - max(logs))))
  expect_gt(truth[1], 1 - 1e-9)
  expect_quiet_means(run, truth[-1], function(p) p$g[-1])
  expect_true(all(run$fit$draws[, , "g[1]"] == 1))
})

test_that("labels and a simplex agree with the mixture in which the labels are summed out", {
  y <- withr::with_seed(4, rnorm(200, c(0, 0, 3), 1))
  run <- judged_mcmc(4,
    function(z, w, mu) sum(log(w[z]) + dnorm(y, c(0, mu)[z], log = TRUE)) - (mu - 3)^2 / 2,
    list(z = rep(1, 200), w = c(0.5, 0.5), mu = 3),
    lower = c(z = 1), upper = c(z = 2), support = c(z = "integer", w = "simplex")
  )
  grid <- expand.grid(w = seq(0.4, 0.9, 0.01), mu = seq(2, 4.5, 0.05))
  logs <- mapply(function(w, mu) {
    sum(log(w * dnorm(y) + (1 - w) * dnorm(y, mu))) - (mu - 3)^2 / 2
  }, grid$w, grid$mu)
  i <- which.min(abs(y - 1.7))
  grid$z <- 1 + plogis(log(1 / grid$w - 1) + y[i] * grid$mu - grid$mu^2 / 2)
  truth <- colSums(grid * prop.table(exp(logs - max(logs))))
  expect_quiet_means(run, truth, function(p) c(p$w[1], p$mu, p$z[i]))
  expect_lt(run$fit$evaluations / (4 * 3500), 15)
  last <- run$fit$draws[2500, 4, ]
  expect_equal(run$fit$log_density[2500, 4], unname(
    sum(log(last[200 + last[1:200]]) + dnorm(y, c(0, last[203])[last[1:200]], log = TRUE)) -
      (last[203] - 3)^2 / 2
  ))
})

test_that("targets of integers alone work on any range", {
  run <- function(f, init, ...) judged_mcmc(5, f, init, support = "integer", ...)
  expect_quiet_means(run(function(k) dpois(k, 3, log = TRUE), 0), 3)
  expect_quiet_means(run(function(k) dpois(k, 1e9, log = TRUE), 1, lower = 0), 1e9)
  expect_quiet_means(run(function(k) dgeom(-k, 0.01, log = TRUE), 0, upper = 0.5), -99)
  expect_quiet_means(run(function(k) -sum((k - c(-40, 0.5))^2) / 8, c(0, 0)), c(-40, 0.5))
  # Even numbers only, and bounds that are not whole.
  expect_quiet_means(run(function(k) dpois(k %/% 2, 2, log = TRUE) - log(k %% 2 == 0)^2, 0), 4)
  expect_quiet_means(run(function(k) 0 * k, 1, lower = -1.5, upper = 4.9), 1.5)
  expect_quiet_means(run(function(k) 0 * k, 1, lower = 0, upper = 1e6), 5e5)
  # Modes that no step could join.
  apart <- function(k) log(dnorm(k, 100, 3) + 3 * dnorm(k, 200, 3) + 1e-300)
  expect_quiet_means(run(apart, 100, lower = 1, upper = 5000), 175)
  fit <- run(function(k) -sum(k), c(1, 1), lower = c(0.5, 1), upper = c(1.5, 1))$fit
  expect_true(all(fit$draws == 1))
  expect_identical(fit$kernel, "integer updates")
})

test_that("following one label's terms gives the draws of R's whole function", {
  size <- 200
  y <- withr::with_seed(6, rnorm(size, 1:3))
  x <- withr::with_seed(6, matrix(rnorm(5 * size), 5))
  mu <- c(1, 2, 3)
  moves <- rbind(c(0.8, 0.2, 0), c(0.1, 0.6, 0.3), c(0.2, 0.2, 0.6))
  fit <- function(z) sum(dnorm(y, mu[z], 1 / z, log = TRUE))
  forms <- list(
    fit,
    function(z) fit(z) + sum(lgamma(tabulate(z, 3) + 1)),
    function(z) if (min(z) < 1 || any(z > 3) || sum(z == 3) > 30) -Inf else fit(z),
    function(z) fit(z) - sum((x %*% (z - 2))^2) / 100 + sum(z[-1] == z[-size]) / 2,
    function(z) sum(sapply(1:3, function(k) sum(dnorm(y[z == k], k, log = TRUE)))),
    function(z) {
      total <- fit(z)
      for (t in 2:size) total <- total + log(moves[z[t - 1], z[t]])
      total
    },
    function(z) {
      total <- 0
      for (i in 1:size) {
        if (z[i] == 1) total <- total - y[i]^2 else total <- total + dnorm(y[i], z[i], log = TRUE)
      }
      total
    }
  )
  run <- function(f, compile, upper = 3) {
    judged_mcmc(6, f, rep(1, size),
      lower = 1, upper = upper, support = "integer", n = 4, warmup = 0, chains = 1,
      compile = compile
    )$fit
  }
  for (f in forms) {
    compiled <- run(f, "always")
    expect_identical(compiled$draws, run(f, "never")$draws)
    expect_lt(compiled$evaluations, 10)
  }
  # An index that is out of range behind a guard is never reached.
  guarded <- run(forms[[3]], "always", upper = 4)
  expect_identical(guarded$draws, run(forms[[3]], "never", upper = 4)$draws)
  expect_lt(guarded$evaluations, 10)
  # One that is reached is left to R, whose NA rejects it.
  expect_message(beyond <- run(fit, "auto", upper = 4), class = "simcarlo_message_fallback")
  expect_identical(beyond$draws, run(fit, "never", upper = 4)$draws)
  # A test of a rounded sum is left to the function itself.
  expect_gt(run(function(z) fit(z) + log(sum(z / 10) < 30), "always")$evaluations, size)
})

test_that("a thousand labels take no more whole evaluations than a hundred", {
  count <- function(size) sample_mixture(size, n = 100, warmup = 100, chains = 1)$fit$evaluations
  expect_lt(count(1000), 2 * count(100))
})

test_that("many counts, each with its own terms, have their conjugate posteriors", {
  seen <- rep(c(0, 4, 60), 30)
  thinned <- function(k) sum(dpois(k, 100, log = TRUE), dbinom(seen, k, 0.5, log = TRUE))
  run <- judged_mcmc(7, thinned, seen + 40,
    lower = seen, support = "integer", n = 1000, warmup = 300
  )
  expect_quiet_means(run, c(50, 50, 54, 110), function(k) c(mean(k - seen), k[1:3]))
  expect_lt(run$fit$evaluations, 2 * 4 * 1300)
})

test_that("other kernels leave integers to the built-in updates", {
  kernels <- list(
    mc_metropolis(), mc_metropolis(c(9, 9, 9, 2)), mc_metropolis(2), mc_langevin(), mc_arms(),
    mc_directional(), mc_componentwise(mc_slice(), "random"), mc_tempering(),
    mc_gibbs(x = function(m) rnorm(1, m / 2), mc_nuts()),
    mc_gibbs(z = mc_hastings(function(z) sample(3, 1)), mc_nuts(), scan = "random")
  )
  for (kernel in kernels) expect_mean(sample_tangle(kernel = kernel, chains = 2), tangle_means)
  slopes <- function(z, m, k, x) c(0, 0, 0, m / 2 - x)
  given <- sample_tangle(gradient = slopes, compile = "never", chains = 1, n = 1000, warmup = 300)
  expect_match(given$kernel, "^NUTS")
  expect_mean(given, tangle_means)
  fractional <- mc_gibbs(m = mc_hastings(function(m) m + rnorm(1)), mc_nuts())
  expect_error(sample_tangle(kernel = fractional), "whole", class = "simcarlo_error_support")
})

test_that("a run with integers can be cut anywhere, and ignores threads and workers", {
  runs <- list(
    function(...) sample_tangle(..., warmup = 200),
    function(...) sample_tangle(..., warmup = 200, compile = "never", chains = 2),
    function(...) sample_mixture(100, ..., warmup = 200)$fit
  )
  wholes <- lapply(runs, function(run) with_threads(1, run(n = 50)$draws))
  for (k in seq_along(runs)) {
    stored <- unserialize(serialize(runs[[k]](n = 25), NULL))
    expect_identical(despite_doubt(mc_continue(stored, 25))$draws, wholes[[k]])
    expect_identical(with_threads(2, runs[[k]](n = 50)$draws), wholes[[k]])
    path <- withr::local_tempfile()
    runs[[k]](n = 25, checkpoint = path)
    expect_identical(despite_doubt(mc_continue(mc_resume(path), 25))$draws, wholes[[k]])
  }
  local_workers(workers = 2)
  for (k in seq_along(runs)) expect_identical(runs[[k]](n = 50)$draws, wholes[[k]])
})

test_that("labels that seldom or never move raise no alarm, and do not delay `tol`", {
  run <- sample_mixture(300, gap = 6, n = 1000)
  expect_identical(run$kinds, character())
  notes <- unique(summary(run$fit)$note)
  expect_setequal(notes, c("", simcarlo:::problem_notes[["seldom_changes"]]))
  precise <- sample_mixture(100, gap = 6, tol = 0.02)
  expect_true(precise$fit$converged)
  expect_lt(precise$fit$n, 5000)
  certain <- judged_mcmc(8, function(z) -50 * sum(z), numeric(5),
    lower = 0, upper = 1, support = "integer"
  )
  expect_identical(certain$kinds, character())
})

test_that("integers that are stuck still raise an alarm", {
  run <- function(f, init, ...) judged_mcmc(9, f, init, support = "integer", lower = 0, ...)
  coupled <- run(function(z) 20 * sum(outer(z, z, "==")), c(0, 1, 0, 1, 0), upper = 1, chains = 8)
  expect_true("rhat" %in% coupled$kinds)
  locked <- run(function(z) log(sum(z) == 2), c(1, 1, 0, 0), upper = 1)
  expect_true("stuck" %in% locked$kinds)
  expect_match(conditionMessage(locked$warnings[[1]]), "mc_hastings")
  expect_true("improper" %in% run(function(k) -log(k + 1), 1)$kinds)
})

test_that("bad starts and missing bounds get clear errors", {
  index <- function(z) log(c(0.2, 0.3, 0.5)[z[1]]) + sum(z)
  expect_error(mc_mcmc(index, c(1.5, 1), support = "integer"), class = "simcarlo_error_init")
  labels <- function(z) sum(log(c(0.2, 0.8)[z]))
  expect_error(mc_mcmc(labels, c(1, 1), support = "integer"), "least value in `lower`")
  expect_error(mc_mcmc(labels, c(1, 1), lower = 0, upper = 2, support = "integer"), "the value 0")
  expect_error(mc_mcmc(labels, c(1, 1), lower = 1, support = "integer"), "the value 3")
  expect_error(
    mc_mcmc(function(k, x) dpois(k, 3, log = TRUE) - x^2, c(k = 3, x = 0)),
    "support = c(k = \"integer\")", fixed = TRUE
  )
})

test_that("an integer reaches its power tails as often as it should, in either direction", {
  share_beyond <- function(k) 1 - sum((1:k)^-3) / sum((1:1e5)^-3)
  set.seed(1)
  run <- function(f, ...) suppressWarnings(mc_mcmc(f, c(k = 1), support = "integer", n = 2e4, ...))
  for (distance in list(
    run(function(k) -3 * log(k), lower = 1)$draws,
    2 - run(function(k) -3 * log(2 - k), upper = 1)$draws,
    abs(run(function(k) -3 * log(abs(k + 0.5) + 0.5))$draws + 0.5) + 0.5
  )) {
    for (k in c(1, 4, 15)) {
      found <- mc_estimate(distance > k)
      expect_lt(abs(found$estimate - share_beyond(k)), 4 * found$mcse)
      expect_gt(found$ess, 2e4)
    }
  }
})
