test_that("data reach the function under a name that begins one of ours", {
  shifted <- function(x, u = 0) -(x - u)^2 / 2
  expect_equal(mc_density(shifted, u = 3)$mean, 3)
  expect_equal(mc_density(shifted, -Inf, 3, u = 3)$mean, 3 - sqrt(2 / pi))
  expect_equal(mc_density(function(x) -x^2 / 2, u = 0)$mean, -sqrt(2 / pi))
  expect_equal(mc_density(shifted, up = 0)$mean, -sqrt(2 / pi))
  through <- function(...) mc_density(shifted, ...)
  expect_equal(through(u = 2)$mean, 2)
  expect_equal(do.call(mc_density, list(shifted, u = 2))$mean, 2)
  expect_equal(mc_gradient(shifted, 1, u = 4), 3)
  expect_equal(mc_compile(function(x, i) x * i, 1, i = 4)(2), 8)
  evaluations <- 0
  mc_density(shifted, u = evaluations <- evaluations + 1)
  expect_identical(evaluations, 1)
  set.seed(1)
  expect_equal(mean(mc_rars(4000, dnorm, mean = 5, log = TRUE)), 5, tolerance = 0.015)
  draws <- mc_rreject(4000, function(x, p) p * log(x), mc_dist("unif"), p = 3)
  expect_equal(mean(draws), 0.8, tolerance = 0.015)
  draws <- mc_rinvcdf(4000, function(u, q = 1) u^q, q = 1 / 4)
  expect_equal(mean(draws), 0.8, tolerance = 0.015)
})

test_that("American spellings are accepted, unless they are data", {
  many <- function(x) if (is.matrix(x)) rowSums(x) else stop("one at a time")
  draws <- cbind(sin(1:40), 1)
  expect_equal(
    mc_estimate(draws, many, vectorized = TRUE, compile = "never")$estimate, mean(rowSums(draws))
  )
  expect_equal(mc_estimate(1:40, function(x, vectorized) vectorized, vectorized = 7)$estimate, 7)
  custom <- mc_dist(r = rnorm, log_d = function(x) -x^2 / 2, vectorized = TRUE)
  expect_equal(custom$d(1:2, log = TRUE), c(-0.5, -2))
})

test_that("an unknown argument gets a suggestion", {
  f <- function(x, sigma = 1) -x^2
  expect_error(mc_rdensity(5, f, seed = 1), "set.seed", class = "simcarlo_error_argument")
  expect_error(mc_rdensity(5, f, min = 1), "mean `lower`", class = "simcarlo_error_function")
  expect_error(mc_rdensity(5, f, sigam = 1), "Did you mean `sigma`")
  expect_error(mc_estimate(1:9, conf.level = 0.9), "Did you mean `level`")
  expect_error(mc_rdensity(5, f, zebra = 1), "no argument `zebra`.*help page")
  expect_length(mc_rdensity(5, f, sig = 2), 5)
  expect_warning(mc_rdensity(5, function(x, ...) -x^2, seed = 1), "Nothing uses")
  passes_on <- function(x, ...) dbinom(3, prob = x, log = TRUE, ...)
  expect_no_warning(mc_rdensity(5, passes_on, 0, 1, size = 9))
})

test_that("a summary of one draw is taken for a slip", {
  x <- qexp(ppoints(200))[order(sin(1:200))]
  both <- cbind(mu = x, sigma = rev(x))
  for (h in c(median, max, function(v) quantile(v, 0.9), function(v) (v - mean(v))^2, sd)) {
    expect_warning(mc_estimate(x, h, compile = "never"), class = "simcarlo_warning_summary")
  }
  expect_warning(mc_estimate(x, median), "mc_quantile")
  for (h in c(median, function(mu) median(mu), function(p) max(p["sigma"]))) {
    expect_warning(mc_estimate(both, h, compile = "never"), class = "simcarlo_warning_summary")
  }
  for (h in c(mean, function(v) mean(v), function(v) max(v, 1), function(v) min(v - 1, 0))) {
    expect_no_warning(mc_estimate(x, h))
  }
  expect_no_warning(mc_estimate(both, max))
  expect_no_warning(mc_estimate(both, function(p) median(p)))
  expect_no_warning(mc_estimate(unname(both), median))
})

test_that("labels that belong to another argument are noticed", {
  f <- function(mu, sigma) -mu^2 - sigma^2
  expect_identical(slip_in(f, c(sd = 1, mean = 5)), "labels")
  expect_identical(slip_in(f, list(Sigma = 1, m = 5)), "labels")
  expect_identical(slip_in(f, c(mean = 5, sd = 1)), "none")
  expect_identical(slip_in(f, c(sigma = 1, mu = 5)), "none")
  expect_identical(slip_in(f, c(first = 1, second = 5)), "none")
  expect_identical(slip_in(f, c(y = 1, 5)), "none")
})

test_that("a cdf in the place of a quantile function is noticed", {
  for (call in alist(
    mc_rinvcdf(5, function(x) x^4, lower = 0, upper = 1), mc_rinvcdf(5, pnorm),
    mc_rinvcdf(5, function(x) 1 - exp(-x)), mc_rinvcdf(5, quantile = pexp),
    mc_rinvcdf(5, function(x) x^2 / 4, lower = 0, upper = 2)
  )) {
    expect_warning(eval(call), "`cdf = `", class = "simcarlo_warning_cdf")
  }
  for (call in alist(
    mc_rinvcdf(5, function(x) x^0.25), mc_rinvcdf(5, qnorm), mc_rinvcdf(5, function(u) u / 2),
    mc_rinvcdf(5, quantile = function(x) x^0.25, lower = 0, upper = 1),
    mc_rinvcdf(5, function(u) as.numeric(u > 0.5)), mc_rinvcdf(5, function(u) qbeta(u, 2, 2)),
    mc_rinvcdf(5, cdf = function(x) x^4, lower = 0, upper = 1)
  )) {
    expect_no_warning(suppressMessages(eval(call)))
  }
})

test_that("missing data and missing elements are named", {
  y <- c(1, NA, 3, NA)
  frame <- data.frame(dose = c(1, NA), unused = NA, effect = 1:2)
  helper <- function(point) point["tau"]
  init <- c(mu = 0, sd = 1)
  expect_error(mc_mcmc(function(m) sum(dnorm(y, m, log = TRUE)), 0), "2 in `y`")
  expect_error(mc_mcmc(function(m, z) -sum((z - m)^2), 0, z = y), "2 in `z`")
  expect_error(mc_mcmc(function(m, z) -sum((z - m)^2), 0, y), "2 in `z`")
  line <- function(b) -sum((frame$effect - b * frame$dose)^2)
  expect_error(mc_mcmc(line, 0), ": 1 in `frame.dose`[.]")
  expect_error(mc_mcmc(function(m) if (y[2] > 0) m else -m, 0), "2 in `y`")
  expect_error(mc_mcmc(function(p) -p["sigma"]^2, init), "no element `sigma`: its names are mu, sd")
  expect_error(mc_mcmc(function(p) -p[["sigma"]]^2, init), "no element `sigma`")
  expect_error(mc_mcmc(function(p) -p$sigma^2, as.list(init)), "no element `sigma`")
  expect_error(mc_mcmc(function(p) -helper(p), init), "no element `tau`")
  expect_error(mc_mcmc(function(p) -p["mu"]^2, c(0, 1)), "it has no names")
  expect_error(mc_mcmc(function(p) -p[3]^2, init), "only 2 elements")
  expect_error(mc_mcmc(function(p) log(p), -1), "Start inside the support")
  expect_warning(
    mc_estimate(cbind(a = sin(1:9), b = 1), function(p) p["c"]),
    class = "simcarlo_warning_missing_value"
  )
  expect_identical(slip_in(function(m) -sum((y - m)^2)), "missing_value")
  expect_identical(slip_in(function(m) -sum((y - m)^2, na.rm = TRUE)), "none")
})

test_that("log_q is compared with the draws of propose", {
  judge <- function(propose, log_q = NULL, init = 2, compile = "auto", lower = -Inf) {
    made <- function(f, ...) new_target(f, init, compile = compile, quiet = TRUE, ...)
    slip <- proposal_slip(
      made(propose, outputs = length(init), random = TRUE),
      if (!is.null(log_q)) made(log_q, points = 2), lower, Inf
    )
    c(slip$text, "fine")[1]
  }
  scaling <- function(x) x * exp(rnorm(length(x), 0, 0.7))
  forward <- function(a, b) sum(dlnorm(b, log(a), 0.7, log = TRUE))
  backward <- function(a, b) forward(b, a)
  for (compile in c("auto", "never")) {
    expect_match(judge(scaling, backward, compile = compile), "reversed")
    expect_identical(judge(scaling, forward, compile = compile), "fine")
  }
  expect_match(judge(scaling, backward, c(1, 2, 3)), "reversed")
  expect_match(judge(scaling), "not symmetric")
  expect_match(judge(scaling, function(a, b) dnorm(b, a, log = TRUE)), "does not match")
  expect_match(judge(function(x) rexp(1), function(a, b) -a), "reversed")
  tiny <- function(x) x * exp(rnorm(1, 0, 0.01))
  expect_match(judge(tiny, function(proposed, current) -log(proposed)), "reversed")
  uneven <- function(x) x + if (runif(1) < 0.7) 1 else -1
  expect_match(judge(uneven, function(a, b) log(if (a > b) 0.7 else 0.3)), "reversed")
  expect_identical(judge(uneven, function(a, b) log(if (b > a) 0.7 else 0.3)), "fine")
  expect_identical(judge(scaling, function(a, b) -log(b)), "fine")
  expect_identical(judge(tiny, function(current, proposed) -log(proposed)), "fine")
  symmetric <- c(
    function(x) x + rnorm(1), function(x) abs(x + runif(1, -3, 3)), function(x) 5 - x,
    function(x) x + sample(c(-2, 2), 1), function(x) sample(6, 1), function(x) (x + rnorm(1)) %% 3
  )
  for (propose in symmetric) expect_identical(judge(propose), "fine")
  expect_identical(judge(function(x) x + rnorm(1), function(proposed, current) 0), "fine")

  redrawing <- function(x) {
    repeat {
      to <- x + rnorm(1, 0, 0.3)
      if (to > 0) return(to)
    }
  }
  plain <- function(from, to) dnorm(to, from, 0.3, log = TRUE)
  truncated <- function(from, to) plain(from, to) - pnorm(from / 0.3, log.p = TRUE)
  for (compile in c("auto", "never")) {
    expect_match(judge(redrawing, NULL, 1, compile), "not symmetric near 0")
    expect_match(judge(redrawing, plain, 1, compile), "does not match .* near 0")
    expect_identical(judge(redrawing, truncated, 1, compile = compile), "fine")
  }
  expect_identical(judge(function(x) abs(x + rnorm(1, 0, 0.3)), plain, 1), "fine")
})

test_that("an argument named after a part of a list gets that part when it is indexed", {
  set.seed(1)
  fit <- mc_mcmc(function(a, rate) -a^2 - sum((rate - 1:3)^2), list(a = 0, rate = 1:3 / 2), n = 200)
  draws <- as.matrix(fit)
  expect_no_warning(found <- mc_estimate(fit, function(rate) rate[3] - rate[1]))
  expect_equal(unname(found$estimate), mean(draws[, "rate[3]"] - draws[, "rate[1]"]))
  whole <- mc_estimate(fit, function(rate) rate$rate[3] + rate$a)
  expect_equal(unname(whole$estimate), mean(draws[, "rate[3]"] + draws[, "a"]))
})

test_that("the only part of a list goes to an argument of its name", {
  set.seed(1)
  fit <- mc_mcmc(function(w) -sum((w - 1:3)^2), list(w = numeric(3)), n = 500)
  means <- unname(coef(fit))
  expect_equal(unname(mc_estimate(fit, function(w) w[1])$estimate), means[1])
  expect_equal(unname(mc_estimate(fit, function(w) w[2])$estimate), means[2])
  expect_equal(unname(mc_estimate(fit, function(w) sum(w))$estimate), sum(means))
  expect_equal(unname(mc_estimate(fit, function(w) w$w[3])$estimate), means[3])
})

test_that("a normalising constant may be subtracted", {
  set.seed(1)
  model <- function(s, x) {
    dlnorm(s, 0, 0.5, log = TRUE) + sum(dnorm(x, 0, s, log = TRUE)) - dnorm(0, 0, 2 * s, log = TRUE)
  }
  expect_silent(
    mc_mcmc(model, list(s = 1, x = numeric(4)), lower = c(s = 0), support = c(x = "sum_to_zero"))
  )
})

test_that("an argument named after a part of a list gets that part, however it is indexed", {
  set.seed(1)
  model <- function(a, beta) dnorm(a, log = TRUE) + sum(dnorm(beta, c(5, 8), log = TRUE))
  fit <- mc_mcmc(model, list(a = 0, beta = c(0, 0)), n = 200)
  means <- unname(coef(fit))
  found <- function(h) unname(expect_silent(mc_estimate(fit, h))$estimate)
  k <- 1
  label <- "a"
  expect_equal(found(function(beta) beta[1]), means[2])
  expect_equal(found(function(beta) beta[k]), means[2])
  expect_equal(found(function(beta) beta[1:2]), means[2:3])
  expect_equal(found(function(beta) beta[-1]), means[3])
  expect_equal(found(function(beta) beta[k] > 4), mean(fit$draws[, , 2] > 4))
  # These can only mean the whole point.
  expect_equal(found(function(beta) beta$a), means[1])
  expect_equal(found(function(beta) beta[[label]]), means[1])
  expect_equal(found(function(beta) beta[[2]][2]), means[3])
})

test_that("an argument that may mean a part of a vector or all of it gets all, with a warning", {
  set.seed(1)
  draws <- matrix(rnorm(600), ncol = 3, dimnames = list(NULL, c("b[1]", "b[2]", "s")))
  k <- 1
  whole <- "simcarlo_warning_whole_point"
  expect_warning(mc_estimate(draws[, 3:1], function(b) b[k]), class = whole)
  expect_warning(all_three <- mc_estimate(draws, function(b) sum(b) - b[1]), class = whole)
  expect_equal(unname(all_three$estimate), sum(colMeans(draws)[2:3]))
  expect_silent(mc_estimate(draws, function(b) b[1] * b[2]))
  expect_silent(mc_estimate(draws, function(b) b[k + 2]))

  bell <- function(x) -sum(x^2) / 2
  init <- c(s = 0, "b[1]" = 0, "b[2]" = 0)
  kernel <- mc_gibbs(s = function(b) rnorm(1, 0 * b[1]), mc_slice())
  expect_warning(mc_mcmc(bell, init, n = 10, kernel = kernel), "is s, not b", class = whole)
  fit <- mc_mcmc(bell, init, n = 300)
  expect_warning(mc_importance(function(b) b[1], proposal = fit, n = 1000), class = whole)
})

test_that("codes that R would take wrongly as an index get a warning", {
  y <- c(1, 2, 3, 7, 8, 9)
  log_lik <- function(p, group) sum(dnorm(y, p$mu[group], log = TRUE))
  sample_by <- function(codes, mu = c(0, 0)) {
    set.seed(1)
    d <- data.frame(codes)
    model <- function(mu) sum(dnorm(y, mu$mu[d$codes], log = TRUE), dnorm(mu$mu, 0, 9, log = TRUE))
    suppressMessages(mc_mcmc(model, list(mu = mu), n = 300))
  }
  pairs <- function(a, b) rep(c(a, b), each = 3)
  slip <- "simcarlo_warning_index"
  expect_warning(sample_by(pairs(0, 1)), "zeros", class = slip)
  expect_warning(sample_by(pairs(1.5, 2)), "fractions", class = slip)
  expect_warning(sample_by(factor(pairs("a", "b")), c(b = 0, a = 0)), "levels", class = slip)
  expect_error(sample_by(pairs("a", "b")), "value \"a\", which picks none")
  expect_error(sample_by(pairs(4, 6)), "value 4, which picks none")
  expect_silent(sample_by(pairs(1, 2)))
  expect_silent(sample_by(factor(pairs(0, 1))))
  expect_silent(sample_by(pairs("a", "b"), c(b = 0, a = 0)))
  # A helper's argument is not the data of that name.
  shifted <- function(p, group) log_lik(p, group + 1)
  expect_silent(mc_mcmc(shifted, list(mu = c(0, 0)), group = pairs(0, 1), n = 300))
  expect_warning(
    suppressMessages(mc_mcmc(log_lik, list(mu = 0), group = pairs(0, 1), n = 300)),
    class = slip
  )
})
