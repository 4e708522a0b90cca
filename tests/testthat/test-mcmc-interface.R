normal <- function(x) -sum(x^2) / 2

test_that("names reach every call and the result, and no dimension is dropped", {
  named <- function(x) dnorm(x["mu"], log = TRUE) + dexp(x["s"], log = TRUE)
  for (compile in c("always", "never")) {
    fit <- mc_mcmc(named, c(mu = 0, s = 1), n = 1, lower = c(s = 0), chains = 1, compile = compile)
    expect_equal(dimnames(as.array(fit)), list(NULL, NULL, c("mu", "s")))
    expect_equal(dim(as.matrix(fit)), 1:2)
  }
  fit <- mc_mcmc(normal, 0, n = 1, chains = 1)
  expect_equal(dim(as.array(fit)), c(1, 1, 1))
  expect_output(print(fit), "too few draws")
})

test_that("bounds may be given in order, by name, by stem or as a list", {
  init <- list(a = 1, b = c(1, 1), c = 1)
  bounds <- function(lower, init) {
    mc_mcmc(function(p) -sum(unlist(p)^2), init, lower = lower, n = 1, warmup = 0)$state$lower
  }
  forms <- list(c(-Inf, 0, 0, -1), c(c = -1, b = 0), list(b = c(0, 0), c = -1), list(-Inf, 0, -1))
  for (lower in forms) {
    expect_equal(bounds(lower, init), c(-Inf, 0, 0, -1))
  }
  expect_equal(bounds(c(b = 0), unlist(init)), c(-Inf, 0, 0, -Inf))
  expect_equal(bounds(c(b = 0, a = -1), c(a = 1, b = 1)), c(-1, 0))
  expect_error(bounds(c(d = 0), init), "unknown variable", class = "simcarlo_error_argument")
  expect_error(bounds(c(0, 0), init), class = "simcarlo_error_argument")
  expect_error(bounds(2, init), class = "simcarlo_error_init")
})

test_that("chains start dispersed, or where the user says", {
  set.seed(1)
  starts <- mc_mcmc(normal, c(0, 0), n = 1, chains = 20)$starts
  expect_equal(unname(starts[1, ]), c(0, 0))
  expect_gt(sd(starts), 1)
  own <- rbind(c(a = 1, b = 2), c(3, 4), c(5, 6))
  for (init in list(own, lapply(1:3, function(k) own[k, ]), function(chain) own[chain, ])) {
    expect_equal(mc_mcmc(normal, init, n = 1, chains = 3)$starts, own)
  }
  expect_equal(mc_mcmc(normal, own, n = 1)$chains, 3)
  expect_error(mc_mcmc(normal, own, chains = 2), "3 starts", class = "simcarlo_error_argument")
})

test_that("the seed decides the draws, and warm-up and thinning only select among them", {
  run <- function(...) {
    as.array(judged_mcmc(1, normal, 0, kernel = mc_metropolis(1), ...)$fit)
  }
  all <- run(n = 100, warmup = 0)
  expect_identical(run(n = 30, warmup = 10, thin = 3), all[10 + 3 * 1:30, , , drop = FALSE])
  expect_identical(run(n = 100, warmup = 0, chains = 2), all[, 1:2, , drop = FALSE])
  expect_false(identical(all[, 1, ], all[, 2, ]))
  fit <- mc_mcmc(normal, 0, n = 5, compile = "never")
  seed <- .Random.seed
  mc_continue(fit, 5)
  expect_identical(.Random.seed, seed)
})

test_that("a fixed scale stays fixed, and gives the theoretical acceptance rate", {
  set.seed(2)
  fit <- mc_mcmc(normal, 0, n = 1e5, kernel = mc_metropolis(scale = 3))
  expect_equal(c(fit$scale), rep(3, 4))
  expect_equal(mean(fit$acceptance), 2 / pi * atan(2 / 3), tolerance = 0.01)
  tuned <- mc_mcmc(normal, 0, n = 1e4, kernel = mc_metropolis(scale = 300, adapt = TRUE))
  expect_equal(mean(tuned$acceptance), 0.44, tolerance = 0.15)
})

test_that("a user's gradient is used and checked", {
  set.seed(3)
  f <- function(x, m) -sum((x - m)^2) / 2
  fit <- mc_mcmc(f, c(0, 0), m = 1:2, gradient = function(x, m) m - x, compile = "never", n = 500)
  expect_equal(fit$kernel, "NUTS")
  expect_mean(fit, 1:2)
  expect_error(
    mc_mcmc(normal, c(0, 0), gradient = function(x) -2 * x), class = "simcarlo_error_gradient"
  )
})

test_that("faults in the function are errors that show the point", {
  expect_error(mc_mcmc(log, c(a = 0)), "a = 0.*-Inf", class = "simcarlo_error_init")
  expect_error(mc_mcmc(identity, c(1, 2)), "one number", class = "simcarlo_error_result")
  set.seed(4)
  for (compile in c("always", "never")) {
    pole <- function(x) if (x > 2) Inf else -x^2 / 2
    error <- expect_error(mc_mcmc(pole, 0, compile = compile), class = "simcarlo_error_density")
    expect_gt(error$point, 2)
  }
  expect_error(mc_mcmc(function(p, n) -p^2 * n, 0, n = 10), "`n`.*closure")
})

test_that("Gibbs blocks that cannot be right are refused", {
  init <- c(x = 0, y = 0)
  draw <- function(p) rnorm(1)
  run <- function(...) mc_mcmc(init = init, kernel = mc_gibbs(...), n = 5)
  expect_error(run(x = draw), "updates \"y\"")
  expect_error(run(x = draw, z = draw), "unknown variable \"z\"")
  expect_error(run(x = draw, y = mc_slice()), "`log_density` is missing")
  expect_error(mc_mcmc(init = 0, kernel = mc_gibbs(x = draw), burnin = 9), "`burnin`")
  expect_error(run(x = draw, y = function(p) rnorm(2)), class = "simcarlo_error_result")
  expect_error(run(x = draw, y = function(p) rnorm(1) / 0), class = "simcarlo_error_conditional")
  expect_error(mc_mcmc(normal, init, kernel = mc_hastings(rev)), "order of `init`")
})

test_that("a printed fit is quiet when healthy, and says what to try when not", {
  set.seed(5)
  healthy <- capture_output(print(mc_mcmc(normal, numeric(5))))
  expect_match(healthy, "4 chains of 2,500 draws.*NUTS, compiled; acceptance 0")
  expect_no_match(healthy, "Note")
  walk <- function(scale) judged_mcmc(5, normal, 0, kernel = mc_metropolis(scale))$fit
  expect_output(print(walk(1e-3)), "larger `scale`")
  expect_output(print(walk(3e3)), "smaller `scale`")
  funnel <- function(x) dnorm(x[1], 0, 3, log = TRUE) + sum(dnorm(x[-1], 0, exp(x[1]), log = TRUE))
  warnings <- capture_warnings(mc_mcmc(funnel, numeric(6), kernel = mc_nuts(step_size = 0.3)))
  expect_match(warnings, "diverged", all = FALSE)
})

test_that("a point that the program cannot follow gets R's answer", {
  table <- c(0, -1)
  stepped <- function(x) if (is.na(table[ceiling(abs(x) + 1e-9)])) -Inf else -x^2 / 2
  run <- function(compile) {
    withr::with_seed(6, mc_mcmc(stepped, 0.5, n = 200, kernel = mc_slice(), compile = compile))
  }
  expect_message(fit <- run("auto"), "at some points", class = "simcarlo_message_fallback")
  expect_identical(as.array(fit), as.array(run("never")))
})

test_that("a run can keep chosen or derived values, or batch means", {
  run <- function(...) sample_pair(mc_metropolis(), n = 2000, ...)
  all <- as.array(run())
  expect_identical(as.array(run(keep = "y")), all[, , "y", drop = FALSE])
  for (compile in c("always", "never")) {
    derived <- run(keep = function(p) c(sum = sum(p), big = p[["x"]] > 3), compile = compile)
    expect_equal(as.array(derived)[, , "sum"], all[, , 1] + all[, , 2], tolerance = 1e-6)
  }
  batched <- run(batch = 50)
  expect_equal(c(as.array(batched)), c(colMeans(matrix(all, 50))))
  found <- summary(batched)
  expect_equal(found[c("mean", "sd")], mc_summary(all)[c("mean", "sd")])
  expect_equal(found$mcse, mc_summary(all)$mcse, tolerance = 0.25)
  expect_true(all(is.na(found$q50)))
  expect_equal(mc_estimate(batched)$n, 8000)
  expect_error(mc_estimate(batched, function(p) p^2), "batch means")
  expect_identical(as.array(mc_continue(run(batch = 50), 100))[1:40, , ], as.array(batched))
  expect_error(mc_mcmc(normal, numeric(100), n = 1e9), class = "simcarlo_error_memory")
})

test_that("a random walk makes the same moves whether or not every draw is stored", {
  log_density <- function(x) sum(2 * log(x) - x)
  for (size in c(1, 3, 32, 33)) {
    run <- function(...) {
      withr::with_seed(1, suppressWarnings(mc_mcmc(log_density, rep(2, size),
        lower = 0, upper = 9, chains = 2, warmup = 300, kernel = mc_metropolis(), ...
      )))
    }
    every <- run(n = 3000)
    thinned <- run(n = 1000, thin = 3)
    expect_identical(unname(thinned$draws[, , ]), unname(every$draws[3 * 1:1000, , ]))
    expect_identical(thinned$log_density, every$log_density[3 * 1:1000, ])
    expect_identical(thinned$acceptance, every$acceptance)
    expect_gt(min(every$acceptance), 0)
  }
})
