# Each check has a run that needs it, and each next step is followed once.

normal <- function(x) -sum(x^2) / 2
schools <- list(y = c(28, 8, -3, 7, -1, 1, 18, 12), se = c(15, 10, 16, 11, 9, 11, 10, 18))
centred <- function(mu, tau, theta) {
  dnorm(mu, 0, 5, log = TRUE) + dcauchy(tau, 0, 5, log = TRUE) +
    sum(dnorm(theta, mu, tau, log = TRUE) + dnorm(schools$y, theta, schools$se, log = TRUE))
}
funnel <- function(v, x) dnorm(v, 0, 1.5, log = TRUE) + sum(dnorm(x, 0, exp(v / 2), log = TRUE))

expect_trouble <- function(run, kind, text = NULL) {
  expect_length(run$warnings, 1)
  expect_true(kind %in% run$kinds, info = toString(run$kinds))
  if (!is.null(text)) expect_match(conditionMessage(run$warnings[[1]]), text)
}

expect_sound <- function(run, truth, h = NULL) {
  expect_identical(vapply(run$warnings, conditionMessage, ""), character())
  expect_mean(run$fit, truth, h)
}

test_that("one warning lists every trouble, gravest first, with all classes and fields", {
  caught <- tryCatch(
    warn_troubles(
      new_trouble("b", "unfinished", "Second {b}.", "Do b.", count = 2), NULL,
      list(new_trouble("c", "remark", "Aside."), new_trouble("a", "biased", "First.", point = 1))
    ),
    warning = identity
  )
  expect_identical(class(caught)[1:3], paste0("simcarlo_warning", c("_a", "_b", "")))
  expect_match(conditionMessage(caught), "2 problems.*\n1. First.\n2. Second \\{b\\}. Do b.$")
  expect_identical(caught[c("point", "count")], list(point = 1, count = 2))
  expect_silent(warn_troubles(new_trouble("c", "remark", "Aside.")))
})

test_that("NaNs do not hide divergences", {
  run <- judged_mcmc(1, function(x) log(x) - x, 1, n = 500, kernel = mc_nuts(step_size = 0.5))
  expect_trouble(run, "nan", "diverged.*was NaN")
  expect_gt(run$warnings[[1]]$count, 0)
  expect_sound(judged_mcmc(1, function(x) log(x) - x, 1, lower = 0), 2)
})

test_that("centred eight schools is cured or warns, and the doubt follows the draws", {
  init <- list(mu = 0, tau = 1, theta = schools$y)
  sample_with <- function(kernel) judged_mcmc(2, centred, init, lower = c(tau = 0), kernel = kernel)
  for (kernel in list(mc_directional(), mc_nuts())) {
    expect_sound(sample_with(kernel), c(3.5977, 0.2), function(p) c(p$tau, p$tau < 1))
  }
  run <- sample_with(mc_slice())
  expect_trouble(run, "funnel")
  fit <- run$fit
  results <- list(
    summary(fit), mc_estimate(fit), mc_estimate(fit, function(p) p$tau < 0), mc_sd(fit),
    mc_quantile(fit, c(1e-6, 0.5)), mc_shortest(fit), mc_batch_means(fit),
    mc_delta(fit, function(p) exp(30 * p$mu)), mc_estimate(list(fit$draws[, 1, ] + 1, fit))
  )
  for (result in results) expect_match(result$note, "funnel")
  expect_warning(mc_se(fit), "funnel")
  expect_length(grep("Note on the run", capture.output(summary(fit))), 1)

  noncentred <- function(mu, tau, z) {
    dnorm(mu, 0, 5, log = TRUE) + dcauchy(tau, 0, 5, log = TRUE) +
      sum(dnorm(z, log = TRUE) + dnorm(schools$y, mu + tau * z, schools$se, log = TRUE))
  }
  run <- judged_mcmc(2, noncentred, list(mu = 0, tau = 1, z = numeric(8)), lower = c(tau = 0))
  expect_sound(run, c(3.5977, 0.2), function(p) c(p$tau, p$tau < 1))
})

test_that("a funnel shows in the energy, or without one in the log density", {
  init <- list(v = 0, x = numeric(20))
  # Warm-up cannot non-centre on a scale of this form.
  softplus <- function(v, x) {
    dnorm(v, 0, 1.5, log = TRUE) + sum(dnorm(x, 0, log1p(exp(v)), log = TRUE))
  }
  expect_trouble(judged_mcmc(3, softplus, init, n = 1000), "funnel", "E-BFMI")
  run <- judged_mcmc(3, funnel, init, n = 1000, kernel = mc_slice())
  expect_trouble(run, "funnel", "ranges widely")
})

test_that("a few divergences count where the chains mix slowly, and many count anywhere", {
  fit <- list(blocks = data.frame(kernel = "NUTS", updates = 1e4))
  doubted <- function(count, efficiency) {
    !is.null(divergence_trouble(c(fit, divergences = count), efficiency))
  }
  expect_identical(
    c(doubted(2, 0.05), doubted(10, 0.05), doubted(10, 0.4), doubted(50, 0.4), doubted(30, NULL)),
    c(FALSE, TRUE, FALSE, TRUE, TRUE)
  )
  banana <- function(x) -x[1]^2 / 2 - (x[2] - x[1]^2)^2
  expect_trouble(judged_mcmc(4, banana, c(0, 0), kernel = mc_nuts(step_size = 0.5)), "divergences")
  expect_sound(judged_mcmc(4, banana, c(0, 0), kernel = mc_nuts(0.99)), c(0, 1))
})

test_that("chains in separate modes warn, and so do chains that all chose one side", {
  modes <- function(x) log(dnorm(x, -10) + dnorm(x, 10))
  expect_trouble(judged_mcmc(5, modes, list(-10, 10), kernel = mc_nuts()), "rhat", "R-hat is 1")
  expect_trouble(judged_mcmc(5, modes, 1, chains = 1, kernel = mc_nuts()), "modes", "other side")
  expect_sound(judged_mcmc(5, modes, 1, n = 1e4, kernel = mc_metropolis(20)), 0)
  expect_sound(judged_mcmc(5, modes, 1, lower = 0), 10)
})

test_that("a chain in a minor mode is named, even if the kept variables agree", {
  minor <- function(x, y) log(dnorm(x) + 1e-9 * dnorm(x, 30)) - y^2 / 2
  starts <- function(x) lapply(x, function(x) c(x = x, y = 0))
  run <- function(x) {
    judged_mcmc(6, minor, starts(x), keep = "y", kernel = mc_metropolis(1.5), warmup = 0)
  }
  expect_trouble(run(c(0, 0, 30, 0)), "modes", "that of chain 3 is 2[01]")
  expect_sound(run(c(0, 1, -1, 0)), 0)
})

test_that("a low ESS warns, and the run that it asks for does not", {
  slow <- mc_metropolis(0.35)
  runs <- lapply(1:10, judged_mcmc, normal, 0, chains = 1, n = 2000, kernel = slow)
  expect_true(all(lengths(lapply(runs, `[[`, "warnings")) == 1))
  # R-hat, which comes first, is high in some of them.
  run <- Find(function(run) !"rhat" %in% run$kinds, runs)
  expect_trouble(run, "ess", "worth only")
  more <- as.numeric(sub(".*fit, ([0-9]+).*", "\\1", conditionMessage(run$warnings[[1]])))
  expect_no_warning(longer <- mc_continue(run$fit, more))
  expect_null(longer$doubt)
})

test_that("the one slow variable among hundreds is found", {
  step <- function(x) c(rnorm(136), 0.995 * x[137] + 0.1 * rnorm(1), rnorm(163))
  run <- judged_mcmc(8, init = list(x = numeric(300)), n = 500, warmup = 0,
    kernel = mc_gibbs(x = function(p) step(p$x))
  )
  expect_trouble(run, "unreliable", "x\\[137\\]")
  expect_sound(judged_mcmc(8, normal, numeric(300), n = 300), 0, function(x) x[1])
})

test_that("chains that never move, or move as one, are named", {
  expect_trouble(judged_mcmc(9, normal, 0, kernel = mc_hastings(function(x) x + 1e3)), "stuck")
  stays <- mc_hastings(function(x) if (x == 0) x else x + rnorm(1))
  expect_trouble(judged_mcmc(9, normal, list(0, 1, 2), kernel = stays), "stuck", "A chain never")
  apart <- judged_mcmc(9, normal, list(0, 1, 5), kernel = mc_hastings(function(x) x + 1e3))
  expect_trouble(apart, "stuck", "A chain never")
  expect_false("modes" %in% apart$kinds)
  logistic <- mc_gibbs(x = function(p) 3.99 * p[["x"]] * (1 - p[["x"]]))
  expect_trouble(judged_mcmc(9, init = c(x = 0.3), n = 200, kernel = logistic), "copies")
  starts <- lapply(1:4 / 9, function(x) c(x = x))
  expect_false("copies" %in% judged_mcmc(9, init = starts, n = 200, kernel = logistic)$kinds)
})

test_that("a random walk on a long tail warns, and NUTS does not", {
  lognormal <- function(x) dlnorm(x, log = TRUE)
  run <- judged_mcmc(10, lognormal, 1, lower = 0, kernel = mc_metropolis())
  expect_trouble(run, "long_tail", "heavier than exponential")
  expect_sound(judged_mcmc(10, lognormal, 1, lower = 0, kernel = mc_nuts()), exp(0.5))
  run <- judged_mcmc(10, function(x) -x, 1, lower = 0, kernel = mc_metropolis(0.4))
  expect_trouble(run, "long_tail", "skewed")
})

test_that("an independence sampler with a light proposal warns, and a t proposal cures it", {
  run <- function(proposal) {
    judged_mcmc(11, function(x) dt(x, 8, log = TRUE), 0, kernel = mc_independence(proposal))
  }
  expect_trouble(run(mc_dist("norm")), "weights")
  expect_match(mc_estimate(run(mc_dist("unif", -2, 2))$fit)$note, "cut off")
  expect_sound(run(mc_dist("t", 3)), 8 / 6, function(x) x^2)
})

test_that("a heavy tail warns, and stays with the mean of its variable", {
  both <- function(x, y) dcauchy(x, log = TRUE) - y^2 / 2
  run <- judged_mcmc(12, both, c(x = 0, y = 0), kernel = mc_slice())
  expect_trouble(run, "heavy_tail", "draws of x")
  expect_identical(nzchar(summary(run$fit)$note), c(TRUE, FALSE))
  median <- mc_quantile(run$fit, 0.5)
  expect_identical(unname(median$note), c("", ""))
  expect_within_mcse(median$estimate, 0, median$mcse)

  run <- function(...) {
    judged_mcmc(12, function(x) dt(x, 2, log = TRUE), 1, n = 1e4, kernel = mc_slice(), ...)
  }
  symmetric <- run()
  expect_length(symmetric$warnings, 0)
  expect_match(mc_estimate(symmetric$fit)$note, "heavy tail")
  expect_trouble(run(lower = 0), "heavy_tail")
})

test_that("a tail under which the error bar holds gets a note, and a heavier one a warning", {
  funnel <- function(v, x) dnorm(v, 0, 3, log = TRUE) + sum(dnorm(x, 0, exp(v / 2), log = TRUE))
  half_t <- function(seed, df) judged_mcmc(seed, function(x) dt(x, df, log = TRUE), 1, lower = 0)
  for (seed in 1:3) {
    run <- judged_mcmc(seed, funnel, list(v = 0, x = numeric(9)))
    expect_sound(run, numeric(10))
    expect_match(summary(run$fit)$note, "heavy tail", all = FALSE)
    expect_sound(half_t(seed, 2), sqrt(2))
    expect_trouble(half_t(seed, 1.25), "heavy_tail")
  }
  expect_trouble(half_t(1, 0.8), "heavy_tail", "no mean")
  # Independent draws reach both tails often, but there is no mean to find.
  cauchy <- judged_mcmc(1, function(x) dcauchy(x, log = TRUE), 0,
    kernel = mc_independence(mc_dist("cauchy"))
  )
  expect_trouble(cauchy, "heavy_tail", "no mean")
})

test_that("rounding that hides the shape warns", {
  expect_trouble(judged_mcmc(13, function(x) -1e17 - x^2 / 2, 0), "rounding", "steps of 16")
  expect_sound(judged_mcmc(13, function(x) -1e9 - x^2 / 2, 0), 1, function(x) x^2)
})

test_that("a continuous index warns, unless its last step is whole", {
  index <- function(z) log(c(0.2, 0.3, 0.5)[z])
  expect_trouble(judged_mcmc(14, index, c(z = 1L), lower = 1, upper = 3), "support", "support = ")
  expect_sound(judged_mcmc(14, index, c(z = 1L), lower = 1, upper = 3, support = "integer"), 2.3)
  propose <- mc_hastings(function(x) sample(1:3, 1))
  expect_sound(judged_mcmc(14, index, c(z = 1L), lower = 1, upper = 3, kernel = propose), 2.3)
  joint <- function(z, x) index(z) - (x - z)^2 / 2
  run <- function(...) judged_mcmc(14, joint, c(z = 1, x = 0), lower = c(z = 1), ...)
  expect_trouble(run(upper = c(z = 3)), "support", "support = c.z = .integer")
  expect_sound(run(upper = c(z = 3), support = c(z = "integer")), 2.3)
  expect_sound(run(upper = c(z = 3), kernel = mc_gibbs(z = propose, mc_slice())), 2.3)
  histogram <- function(z) log(c(0.2, 0.3, 0.5)[min(z, 3)])
  expect_sound(judged_mcmc(14, histogram, 1, lower = 1, upper = 4), 2.8)
  expect_trouble(judged_mcmc(14, histogram, 1L, lower = 1, upper = 4), "support")
  expect_sound(judged_mcmc(14, function(x) -x, 1L, lower = 0, upper = 50), 1)
})

test_that("sound runs seldom warn", {
  kernels <- list(NULL, mc_metropolis(), mc_directional(), mc_slice())
  warned <- vapply(1:60, function(seed) {
    run <- judged_mcmc(seed, log_pair, c(x = 1, y = 0), lower = c(x = 0),
      kernel = kernels[[seed %% 4 + 1]]
    )
    length(run$warnings) > 0 || any(nzchar(summary(run$fit)$note))
  }, NA)
  expect_lte(sum(warned), 2)
})

test_that("a queue warns of services too rare to be met, and of no others", {
  set.seed(15)
  expect_warning(
    queue <- mc_queue(1e4, 0.05, mc_dist("lnorm", 0, 2)), class = "simcarlo_warning_heavy_tail"
  )
  expect_match(queue$notes, "very long services", all = FALSE)
  unknown <- mc_dist(r = function(n) rlnorm(n, 0, 2))
  expect_warning(mc_queue(1e5, 0.02, unknown), "hundred times")
  expect_no_warning(mc_queue(2e4, 0.5, mc_dist("lnorm", 0, 0.5)))
})

test_that("a mode that one chain visited briefly is named", {
  modes <- function(x) log(0.7 * dnorm(x, 0, 0.7) + 0.3 * dnorm(x, 5, 0.7))
  # Exact draws from the first mode, but for one stay in the second.
  turn <- 0
  draw <- function(p) rnorm(1, if ((turn <<- turn + 1) %in% 5000:5030) 5 else 0, 0.7)
  run <- suppressMessages(judged_mcmc(16, modes, c(x = 0), kernel = mc_gibbs(x = draw), warmup = 0))
  expect_trouble(run, "modes", "another mode, near x = [45]")
})
