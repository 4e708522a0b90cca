compiled_draws <- function(f, init = c(2, 3), n = 20000) {
  target <- new_target(f, init, compile = "always", outputs = NULL, random = TRUE)
  native_evaluate_block(target, matrix(init, n, length(init), byrow = TRUE))
}

# Each comparison has a false-alarm rate of at most 1e-4.
test_that("compiled draws follow the laws of R's own", {
  set.seed(1)
  codes <- alist(
    runif(n, x[1], x[2]), rnorm(n, x[1], x[2]), rlnorm(n, x[1], x[2]), rexp(n, x[1]),
    rgamma(n, x[1], x[2]), rgamma(n, x[1], scale = x[2]), rbeta(n, x[1], x[2]), rchisq(n, x[2]),
    rt(n, x[2]), rf(n, x[1], x[2]), rcauchy(n, x[1], x[2]), rlogis(n, x[1], x[2]),
    rweibull(n, x[1], x[2]), rbinom(n, 10 * x[1], 1 / x[2]), rpois(n, x[2]), rgeom(n, 1 / x[2]),
    rnbinom(n, x[1], 1 / x[2]), rnbinom(n, x[1], mu = x[2]), mc_rgamma(n, x[1], x[2]),
    mc_rbern(n, 1 / x[2]), mc_rinvgamma(n, x[1], x[2]), mc_rtruncnorm(n, 0, x[1], x[2]),
    sample(5, n, TRUE), sample(c(x, 7), n, TRUE, c(1, x)), mc_rdiscrete(n, c(1, x), c(4, 9, 2)),
    rmultinom(n, 7, c(1, x))[2, ], rmultinom(n, 7, c(1, x))[3, ], mc_rdirichlet(n, c(0.3, x))[, 1]
  )
  for (code in codes) {
    ours <- compiled_draws(as.function(c(alist(x = , n = 1), code)))
    theirs <- eval(code, list(x = c(2, 3), n = 20000))
    expect_gt(suppressWarnings(ks.test(ours, theirs))$p.value, 1e-4, label = deparse(code))
  }
})

test_that("equal calls are separate draws, in loops too", {
  set.seed(2)
  draws <- compiled_draws(function(x) {
    total <- 0
    for (i in 1:8) total <- total + rnorm(1)
    twice <- function(z) z - z
    c(rnorm(1) - rnorm(1), total, sum(rnorm(4, x)), twice(rnorm(1)))
  })
  expect_within_mcse(apply(draws[, 1:3], 2, var), c(2, 8, 4), c(2, 8, 4) * sqrt(2 / 20000))
  expect_equal(range(draws[, 4]), c(0, 0))
})

test_that("sampling without replacement and multivariate normals are right", {
  set.seed(3)
  orders <- compiled_draws(function(x) sample(3, prob = c(1, x)))
  expect_true(all(rowSums(orders) == 6 & apply(orders, 1, prod) == 6))
  expect_within_mcse(mean(orders[, 1] == 3 & orders[, 2] == 2), 1 / 3, sqrt(2 / 9 / 20000))
  sigma <- matrix(c(1, 0.6, 0.6, 2), 2)
  rows <- compiled_draws(function(x) mc_rmvnorm(1, x, sigma))
  expect_within_mcse(colMeans(rows), c(2, 3), sqrt(diag(sigma) / 20000))
  expect_within_mcse(cov(rows), sigma, sqrt((sigma^2 + outer(diag(sigma), diag(sigma))) / 20000))
})

test_that("set.seed() decides compiled draws", {
  noisy <- mc_compile(function(x) rnorm(2, x), 0, compile = "always")
  expect_identical(withr::with_seed(1, noisy(1)), withr::with_seed(1, noisy(1)))
  expect_false(identical(noisy(1), noisy(1)))
})
