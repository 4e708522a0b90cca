# The program's value at each row of `points` must be R's, and must not be left to R.
expect_compiled_at <- function(f, init, points) {
  target <- compiled_target(f, init)
  for (k in seq_len(nrow(points))) {
    point <- as.double(points[k, ])
    found <- simcarlo:::native_run_program(target$program, point, FALSE, FALSE)
    expect_equal(c(found), c(f(point)), ignore_attr = TRUE)
  }
}

test_that("runs whose lengths add up to a known one compile", {
  y <- c(4, 5, 3, 1, 0, 2)
  n <- 6
  points <- cbind(3, 1.5, as.matrix(expand.grid(0:3, 3:6)))
  for (f in list(
    function(p) sum(dpois(y, c(rep(p[1], p[3]), rep(p[2], n - p[3])), log = TRUE)),
    function(p) sum(y * rep(p[1:2], times = c(p[4], length(y) - p[4]))),
    function(p) sum(y * c(rep(p[1], p[3]), rep(2, p[4] - p[3]), rep(p[2], 6 - p[4]))),
    function(p) sum(y * c(rep(p[1], p[3] - 1 + 1), rep(p[2], n - (p[3] + 1) + 1))),
    function(p) sum(c(rep(p[1:2], n - 4), rep(p[3], 4)) * 1:8)
  )) {
    expect_compiled_at(f, c(3, 1.5, 2, 4), points)
  }
})

test_that("runs that R would cut or refuse are left to it", {
  f <- function(p) sum(c(rep(p[1], p[2]), rep(2, 5 - p[2])))
  program <- compiled_target(f, c(1, 2))$program
  for (count in c(2.5, -1, 6, NA)) {
    expect_null(simcarlo:::native_run_program(program, c(1, count), FALSE, FALSE))
  }
  rep <- function(x, times) x * times
  expect_compiled_at(f, c(1, 2), rbind(c(3, 2.5)))
})

test_that("a product over chosen columns compiles", {
  x <- matrix(sin(1:12), 4)
  points <- cbind(1, -2, 3, as.matrix(expand.grid(0:1, 0:1, 0:1)))
  by_mask <- function(b, g) x[, g == 1, drop = FALSE] %*% b[g == 1]
  by_position <- function(b, g) x[, which(g > 0), drop = FALSE] %*% b[which(g > 0)]
  by_order <- function(b, g) x[, 1:(g[1] + 2)] %*% b[1:(g[1] + 2)]
  by_data <- function(b, g) x[, c(1, 1)] %*% b[c(1, 1)] + x[, 2:3] %*% g[2:3]
  for (product in list(by_mask, by_position, by_order, by_data)) {
    f <- function(p) sum(1:4 * product(p[1:3], p[4:6]))
    expect_compiled_at(f, c(1, -2, 3, 1, 1, 0), points)
  }
  dropped <- function(p) sum(x[, p[4:6] == 1] %*% p[1:3][p[4:6] == 1])
  program <- compiled_target(dropped, c(1, -2, 3, 1, 1, 0))$program
  expect_null(simcarlo:::native_run_program(program, c(1, -2, 3, 0, 1, 0), FALSE, FALSE))
})

test_that("a change point written with rep() gets NUTS, and the right posterior", {
  set.seed(1)
  y <- rpois(40, rep(c(4, 2), each = 20))
  log_density <- function(k, a, b) {
    sum(dpois(y, c(rep(a, k), rep(b, length(y) - k)), log = TRUE)) - a - b
  }
  fit <- mc_mcmc(log_density, c(k = 10, a = 1, b = 1),
    lower = c(1, 0, 0), upper = c(k = 39), support = c(k = "integer")
  )
  expect_match(fit$kernel, "NUTS")
  part <- function(total, count) lgamma(total + 1) - (total + 1) * log(count + 1)
  before <- cumsum(y)[1:39]
  logs <- part(before, 1:39) + part(sum(y) - before, 39:1)
  expect_mean(fit, weighted.mean(1:39, exp(logs - max(logs))), function(k) k)
})
