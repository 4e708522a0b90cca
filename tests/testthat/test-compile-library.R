point <- c(0.7, 0.4, 1.3)

test_that("elementwise functions match R on every instruction set", {
  unary <- c(
    "abs", "sign", "sqrt", "floor", "ceiling", "trunc", "round", "signif", "exp", "log", "expm1",
    "log1p",
    "log2", "log10", "cos", "sin", "tan", "cospi", "sinpi", "tanpi", "acos", "asin", "atan", "cosh",
    "sinh",
    "tanh", "acosh", "asinh", "atanh", "lgamma", "gamma", "digamma", "trigamma", "factorial",
    "lfactorial",
    "pnorm", "qnorm", "plogis", "qlogis", "pexp", "qexp", "qunif"
  )
  grid <- c(
    0, 1e-300, 1e-9, 0.3, 0.5, 0.999, 1, 1.0001, 2, 2.5, 9.7, 31.2, 120, 708.5, 745, 3e5, 1e200, Inf
  )
  grid <- cbind(c(grid, -grid, NA, 5e-324))
  for (simd in native_simd_choices()) {
    for (name in unary) {
      target <- with_simd(
        simd, compiled_target(as.function(c(formals(identity), call(name, quote(x)))), 0.5)
      )
      # R gives up on these near the poles at 0.
      at <- if (grepl("gamma|factorial", name)) {
        grid[!abs(grid) %in% c(1e-300, 5e-324), , drop = FALSE]
      } else {
        grid
      }
      expect_equal(
        c(departures(target, at, gradient = simd == "portable" && name != "signif")), character(),
        info = paste(name, simd)
      )
    }
    with_simd(simd, expect_all_faithful(
      seq(0.1, 2.3, length.out = 11) + 1,
      exp(x), log(x), log1p(x), sin(x) * cos(x), lgamma(x), x^x[1], sqrt(x) / x,
      plogis(x, log.p = TRUE),
      sum(x * rev(x)), sum(log(x)), sum(dnorm(x, x[1], rev(x), log = TRUE)), matrix(1:33, 3) %*% x,
      outer(x, x) %*% x
    ))
  }
})

test_that("functions of several arguments match R", {
  expect_all_faithful(
    point + 1,
    log(x, 3), log(x, base = x[1] + 1), log(x, 10), round(x, 1), signif(x, 2), lbeta(x, x[1]),
    beta(2, x),
    lchoose(x + 5, 3), choose(x + 5, 2), choose(6, floor(x)), x %% 0.45, x %/% 0.45, 2^x, x^x, x^-2,
    x^1.5,
    pnorm(x, 1, x[2], lower.tail = FALSE, log.p = TRUE), qnorm(-x, x[1], 2, log.p = TRUE),
    plogis(x, x[1], 2, FALSE), qlogis(-x, 1, x[1], FALSE, TRUE), pexp(x, x[1], log.p = TRUE),
    pmin(x, 1.6, c(3, 1, 2)), pmax(1.6, x), ifelse(x > 1.6, sqrt(x - 1.6), -x),
    ifelse(c(TRUE, FALSE, NA), x, 0),
    ifelse(TRUE, x, 0), x * 1:6, as.integer(x * 3) * x, isTRUE(x[1] > 1.7), as.logical(x - 1),
    anyNA(x)
  )
})

test_that("probabilities and quantiles match R, on the edges too", {
  values <- c(-1, 0, 0.3, 1, 2.5, Inf, NA)
  points <- as.matrix(expand.grid(values, c(-1, 0.3, 1, 2.5, NA), c(-1, 0.3, 2.5)))
  codes <- alist(
    pnorm(x, a, b), plnorm(x, a, b), plogis(x, a, b), pcauchy(x, a, b), pexp(x, b),
    pweibull(x, a, b), qnorm(x, a, b), qlnorm(x, a, b), qlogis(x, a, b), qexp(x, b),
    qweibull(x, a, b), qunif(x, a, b)
  )
  tails <- list(list(), list(log.p = TRUE), list(lower.tail = FALSE, log.p = TRUE))
  for (code in codes) {
    for (tail in if (startsWith(deparse(code), "p")) tails else tails[1]) {
      f <- as.function(c(formals(function(x, a, b) 0), as.call(c(as.list(code), tail))))
      target <- expect_faithful(f, c(0.5, 0.4, 2), spread = 0.1)
      expected <- suppressWarnings(f(points[, 1], points[, 2], points[, 3]))
      found <- native_evaluate_block(target, points)
      expect_true(same_numbers(found, expected), info = deparse(body(f)))
    }
  }
})

test_that("summaries and shapes match R", {
  expect_all_faithful(
    point,
    sum(x, 2), prod(x), prod(x, 0), mean(x), var(x), sd(x), range(x), cumsum(x), cumprod(x),
    cummax(x), cummin(x),
    diff(x), diff(c(x, x^2), 2, 2), weighted.mean(x, x^2), order(x), which.min(x), sum(x > 0.5),
    rep(x, each = 2),
    rep(x, times = 3:1), seq(x[1], x[3], length.out = 4), seq(x[1], by = x[2], length.out = 3),
    seq(1, 5, 2) * x,
    rowSums(outer(x, 1:2)), colSums(cbind(x, x^2, 1)), rowMeans(rbind(x, 2)), colMeans(x %o% x),
    cbind(x, 1)[, "x"],
    as.numeric(x > 0.5), drop(t(x)), unname(x), append(x, 5, 1), setNames(x, c("p", "q", "r"))["q"],
    length(x) * NROW(x) * ncol(t(x)) * x, c(x > 0.5, 2), tail(x, -1), aperm(array(x, 3:1)),
    median(x), median(c(x, 0.5)), var(x[x > 0.1]), tabulate(1 + (x > 0.5), 3),
    floor(x) %in% c(1, 5),
    findInterval(x, c(0.5, 1)), proportions(x), rowSums(cbind(x, NA), na.rm = TRUE),
    sweep(x %o% x, 2, x), suppressWarnings(log(x - 0.5))
  )
})

test_that("linear algebra matches R", {
  a <- matrix(c(2, 0.5, 0.1, -0.3, 3, 0.2, 0.4, 0.1, 4), 3)
  tall <- matrix(sin(1:150), 50)
  general <- function(x) a + outer(x, c(0.1, 0.2, -0.1))
  positive <- function(x) crossprod(general(x))
  expect_all_faithful(
    point,
    tall %*% x, x %*% a, x %*% x, x %*% t(x), x[1] %*% x, t(x) %*% general(x) %*% x,
    general(x) %*% general(x^2),
    crossprod(x), crossprod(a, x), tcrossprod(x), tcrossprod(general(x), a), diag(x), diag(x[1], 2),
    diag(general(x)),
    chol(positive(x)), chol(general(x)), chol2inv(general(x)), solve(general(x)), solve(a, x),
    solve(general(x), cbind(x, 1)),
    backsolve(general(x), x), backsolve(general(x), a, transpose = TRUE),
    forwardsolve(general(x), x),
    forwardsolve(general(x), x, transpose = TRUE), det(general(x)),
    determinant(-general(x))$modulus,
    determinant(-general(x))$sign, mahalanobis(tall, x, positive(x)), general(x)[lower.tri(a)]
  )
  skip_if_not_installed("mvtnorm")
  expect_all_faithful(
    point,
    mvtnorm::dmvnorm(x, log = TRUE), mvtnorm::dmvnorm(tall, x, positive(x), log = TRUE),
    mvtnorm::dmvnorm(x[1:2], sigma = matrix(c(1, x[3], x[3], 1), 2))
  )
})

test_that("densities match R inside, on the edge of and outside their ranges", {
  values <- c(-1, 0, 0.3, 1, 2.5, 6, 3e7, Inf, NA)
  codes <- alist(
    dnorm(x, a, b), dlnorm(x, a, b), dunif(x, a, b), dexp(x, a), dgamma(x, a, b),
    dgamma(x, a, scale = b),
    dchisq(x, a), dbeta(x, a, b), dt(x, a), df(x, a, b), dcauchy(x, a, b), dlogis(x, a, b),
    dweibull(x, a, b),
    dbinom(x, a, b), dpois(x, a), dgeom(x, a), dnbinom(x, a, b), dnbinom(x, a, mu = b)
  )
  for (code in codes) {
    points <- as.matrix(expand.grid(values, values, if ("b" %in% all.vars(code)) values else 1))
    code$log <- TRUE
    f <- as.function(c(formals(function(x, a, b) 0), code))
    expected <- suppressWarnings(f(points[, 1], points[, 2], points[, 3]))
    target <- compiled_target(f, c(1, 1, 1))
    expect_true(same_numbers(native_evaluate_block(target, points), expected), info = deparse(code))
    singly <- apply(points, 1, function(p) native_run_program(target$program, p, FALSE, FALSE))
    expect_true(same_numbers(singly, expected), info = deparse(code))
  }
})

test_that("densities have gradients, alone and summed", {
  y <- c(0.2, 0.5, 0.9, 0.35, 0.6, 0.1, 0.8, 0.45, 0.7)
  k <- c(0, 3, 1, 7, 2, 0, 5, 4, 7)
  codes <- alist(
    dnorm(y, x[1], x[2]), dlnorm(y, x[1], x[2]), dunif(y, -x[1], x[2]), dexp(y * x[1], x[2]),
    dgamma(y * x[3], x[1], x[2]),
    dchisq(y, x[1]), dbeta(y^x[3], x[1], x[2]), dt(y * x[2], x[1]), df(y * x[3], x[1], x[2]),
    dcauchy(y, x[1], x[2]),
    dlogis(y, x[1], x[2]), dweibull(y * x[3], x[1], x[2]), dbinom(k, 7, plogis(y * x[1])),
    dpois(k, y * x[1]),
    dgeom(k, 1 / x[1]), dnbinom(k, x[1], 1 / x[2]), dnbinom(k, x[1], mu = y * x[2]),
    dmultinom(k[1:3], prob = x),
    dpois(k + 1e6, 1e6 + 1e3 * x[1])
  )
  for (code in codes) {
    for (log in c(TRUE, FALSE)) {
      code$log <- log
      target <- compiled_target(as.function(c(formals(identity), call("sum", code))), point + 2)
      found <- departures(target, rbind(point + 2))
      expect_equal(c(found), character(), info = deparse(code))
      expect_equal(attr(found, "slopes"), 3, info = deparse(code))
    }
  }
})

test_that("gradients are right at ties and at zeros in the data", {
  softplus <- function(x) sum(pmax(x, 0) + log1p(exp(-abs(x)))) + max(x[1], 0) - abs(x[1]) / 2
  expect_equal(mc_gradient(softplus, c(0, 0)), c(1, 0.5))
  expect_all_faithful(
    c(0.7, 1.2),
    sum(sqrt(c(0, 1) * x[1])), sum((c(0, 2) / x[2])^x[1]),
    sum(log(pweibull(c(1, Inf), x[1], x[2]) - pweibull(c(0, 1), x[1], x[2])))
  )
})

test_that("which(), structured matrices and new columns match R", {
  y <- c(0.2, 0.9, NA, 0.5)
  frame <- data.frame(u = 1:3, g = factor(c("a", "b", "a")))
  with_column <- function(x) {
    frame$mu <- x[1] + x[2] * frame$u
    frame[["u"]] <- frame$u * x
    with(frame, sum(mu * u * x[g])) / nrow(frame)
  }
  expect_all_faithful(
    point,
    sum(y[which(y > x[1])]), sum(which(x > 0.6)), is.unsorted(x), toeplitz(x), embed(x, 2),
    kronecker(matrix(x, 1), outer(x, 1:2)), punif(x, 0.5, x[3] + 1), with_column(x)
  )
  expect_fallback(function(x) range(x, finite = TRUE), 0:2, "without `finite`")
})

test_that("a count that is nearly whole is judged as this version of R judges it", {
  near <- 3 + c(-1, 1) %o% 10^-(5:12)
  points <- cbind(c(near, 1e-8, 1e-12, -1e-12, 1e9 + 0.25, 1e9 + 8), 0.5)
  codes <- alist(
    dpois(x[1], 6 * x[2]), dbinom(x[1], 7, x[2]), dbinom(2, x[1], x[2]), dgeom(x[1], x[2]),
    dnbinom(x[1], 2, x[2]), dnbinom(x[1], 2, mu = x[2])
  )
  for (code in codes) {
    target <- compiled_target(as.function(c(formals(identity), code)), c(3, 0.5))
    expect_equal(c(departures(target, points, gradient = FALSE)), character(), info = deparse(code))
  }
})

test_that("remainders and quotients are R's own where rounding decides them", {
  set.seed(1)
  y <- sample(c(0.1, 0.3, 1, 2 * pi, 1e-5, 7, 1e10), 4000, TRUE) * c(-1, 1)
  x <- y * sample(c(-30:30, rep(0, 30), 1e6, 1e12), 4000, TRUE) +
    sample(c(0, -1, 1), 4000, TRUE) * 10^runif(4000, -25, 1)
  x <- c(x, -1e-20, -1e-17, 5, -5, -5, Inf, 0, 3, -1e18)
  y <- c(y, 1, 1, Inf, Inf, 1e18, 2, 0, 0, 1e18)
  target <- compiled_target(function(x) c(x[1] %% x[2], x[1] %/% x[2]), c(1, 2))
  expect_true(same_numbers(native_evaluate_block(target, cbind(x, y)), c(x %% y, x %/% y), 1e-14))
})

test_that("base R's newer operators compile", {
  skip_if_not(exists("%||%", baseenv()))
  settings <- list(rate = 2)
  expect_all_faithful(1, (settings$rate %||% 3) * x, (settings$shape %||% x) * x)
  skip_if_not(exists("%notin%", baseenv()))
  expect_all_faithful(c(1, 2), sum(x * (x %notin% c(2, 5))))
})

test_that("a long order() is R's, with ties, signed zeros, infinities and close numbers", {
  set.seed(1)
  z <- rnorm(3000)
  for (y in list(
    z, round(z), 1e9 + z * 1e-5, c(1 + z * 1e-14, -Inf, Inf, 1e300), c(0, -0, z * 1e-320, 0, -0),
    rep(2, 64), z[1:65]
  )) {
    ordered <- mc_compile(function(x) order(y * x), 1, compile = "always")
    for (x in c(1, -1)) expect_equal(ordered(x), order(y * x))
  }
})

test_that("searches in long tables give R's answers", {
  y <- c(round(40 * sin(1:300)), NA, Inf, -Inf)
  table <- c(-30:5, 5, 20, Inf)
  for (f in list(
    function(x) findInterval(y * x, table),
    function(x) findInterval(y, sort(table * x)),
    function(x) (y * x) %in% table,
    function(x) (y * x) %in% c(-Inf, table),
    function(x) tabulate(y[1:301] * x * 3.5, 120)
  )) {
    compiled <- mc_compile(f, 1, compile = "always")
    for (x in c(1, -1, 0.5, 2)) expect_equal(compiled(x), f(x))
    expect_false(is.null(simcarlo:::native_run_program(
      compiled_target(f, 1)$program, 0.5, FALSE, FALSE
    )))
  }
})
