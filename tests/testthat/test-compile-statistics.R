start <- c(0.4, -0.7, 1.3)
y <- c(2.1, -0.3, 1.7, 0.4, -1.2, 3.3, 0.9, 0.2)
z <- c(0.5, 1.1, -0.8, 0.3, 2.2, -1.4, 0.7, 1.9)
g <- c("b", "a", "c", "a", "b", "b", "c", "a")
table <- cbind(y = y, z = z, w = sin(1:8))

# `f` compiles, and its result has the names, dimensions and values that R gives.
expect_same_result <- function(f, init = start) {
  strip <- function(x) {
    if (is.list(x)) return(lapply(x, strip))
    attributes(x) <- attributes(x)[intersect(c("dim", "dimnames", "names"), names(attributes(x)))]
    x + 0
  }
  found <- mc_compile(f, init, compile = "always")(init)
  expect_equal(strip(found), strip(f(init)), info = deparse1(body(f)))
}

test_that("statistics of a sample match R", {
  gappy <- replace(y, 3, NA)
  expect_all_faithful(
    start, quantile(y * x[1] + z * x[2]), quantile(gappy - x[1] * z, c(0.1, 0.77), na.rm = TRUE),
    quantile(y, plogis(x)), IQR(y + x[1] * z), mad(y - x[1] * z), mad(y, x[1], 1),
    median(gappy * x[1] + z, na.rm = TRUE), median(y[y > x[1]]) * x[2], mad(y[z > x[1]] * x[2]),
    quantile(y[y > x[1]] * x[2], 0.3), sd(as.numeric(y[y > x[1]] * x[2])),
    mean(y + x[1] * z, trim = 0.2), mean(y * x[1], 0.5), mean(y[y > x[2]] * x[1], trim = 0.25),
    rank(round(y * x[1])) * x[2], rank(c(x, x), ties.method = "last") * x[1],
    order(y * x[1], decreasing = TRUE) * x[2], match(round(x), -2:1, 0) * x[1],
    match(2, c(5, 2, 2) + (x > 9)) * x[1], (1 %in% round(x)) + x[1], scale(table * x[1] + x[2]),
    scale(table, x, x^2), rowMeans(cbind(gappy * x[1], z), na.rm = TRUE)
  )
  expect_same_result(function(x) list(quantile(x, c(0.025, 0.5)), rank(c(a = x[1], b = x[2]))))
})

test_that("logSumExp() neither overflows nor loses its infinities", {
  skip_if_not_installed("matrixStats")
  expect_all_faithful(
    start, matrixStats::logSumExp(900 + y * x[1]), matrixStats::logSumExp(x),
    also = rbind(rep(-Inf, 3), c(1, Inf, 0))
  )
})

test_that("covariances and correlations match R", {
  expect_all_faithful(
    start, cov(y * x[1], z^2 * x[2]), cor(y + x[1] * z, z), var(y - x[1] * z, z),
    cor(y + x[1] * z, z, method = "spearman") * x[2], cor(table + outer(z^2, x)),
    cov(table, y * x[1] + z), var(table * rep(x, each = 8)), cor(y[z > x[2]] * x[1], z[z > x[2]]),
    cov2cor(crossprod(table) + diag(x^2)), as.matrix(dist(table * rep(x, each = 8))),
    cor(data.frame(a = y + x[1] * z, b = z), use = "complete.obs")
  )
  expect_same_result(function(x) list(cor(table * x[1]), cov(table, y * x[1])))
})

test_that("sums by group, filters and interpolation match R", {
  expect_all_faithful(
    start, rowsum(exp(y * x[1]), g), rowsum(table * x[1], factor(g), reorder = FALSE),
    rowsum(y * x[1], c(10, 2, 2, 10, 1, 1, 2, 2)), ave(y * x[1], g),
    ave(y^2 * x[1], g, FUN = cumsum),
    filter(y - x[1], x[2], "recursive", init = x[3]), filter(y, x / 3, "r", init = 1:3),
    filter(y, x), filter(y * x[1], x[1:2]), filter(y, x, sides = 1),
    filter(y, x[1:2], circular = TRUE), diff(table * x[1], 2), diff(table * x[1], differences = 2),
    approx(1:8, y * x[1], c(0, 1, 2.5, 8), rule = 2)$y, approx(-4:3, y, x)$y,
    Reduce(function(a, b) a * x[1] + b, y, accumulate = TRUE), .rowSums(table * x[1], 8, 3),
    apply(array(y * x[1], c(2, 2, 2)), c(1, 3), sum), apply(array(y * x[1], c(2, 2, 2)), 3, det),
    mapply(function(a, b) a * b[2], x, MoreArgs = list(b = x)), logb(x[3]), logb(x[3], 3),
    lbeta(b = x[1]^2, a = x[3]), atan2(x = x[1], y = x[2]), lchoose(k = 2, n = 4 + x[1])
  )
  expect_same_result(function(x) rowsum(table * x[1], g))
  long <- sin(1:3000)
  expect_faithful(function(x) sum(filter(long, x, "recursive")^2), c(0.3, 0.2), spread = 0.05)
})

test_that("eigenvalues, singular values and norms match R", {
  # In R too, the last digit of the matrix can change the sign of a vector.
  unsigned <- function(parts) list(parts$values, t(parts$vectors) * parts$vectors[1, ])
  skew <- matrix(c(3, 0.2, -0.1, 0.5, 1, 0.3, 0.1, 0.4, -2), 3)
  expect_all_faithful(
    start, unsigned(eigen(crossprod(table) + diag(x))), unsigned(eigen(skew + diag(x) / 5)),
    unsigned(eigen(skew * x[3] + diag(x), symmetric = TRUE)),
    eigen(diag(x), only.values = TRUE)[[1]],
    log(abs(eigen(skew + diag(x) / 5)$values)), svd(table * rep(x, each = 8))$d,
    svd(t(table) * x)$d, svd(skew * x)$d, norm(skew * x), norm(skew * x, "f"), norm(skew * x, "I"),
    norm(skew * x, "M"), norm(x, "2"), isSymmetric(tcrossprod(x)) * x[1]
  )
  # The values are complex.
  stationary <- function(x) {
    turn <- matrix(c(x[1], x[2], -x[2], 0.1), 2)
    if (max(Mod(eigen(turn)$values)) < 1) -sum(x^2) else -Inf
  }
  expect_faithful(stationary, c(0.3, 0.6), also = rbind(c(0.3, 0.98), c(0.3, 0.99), c(1.2, 0)))
  expect_fallback(function(x) svd(diag(x))$u[1], 1:2, "other|function")
})

test_that("a gradient through tied eigenvalues is still right", {
  rebuilt <- function(x) {
    parts <- eigen(diag(x[1], 3) + x[2])
    sum(parts$vectors %*% (log(parts$values) * t(parts$vectors)))
  }
  expect_equal(suppressMessages(mc_gradient(rebuilt, c(1, 2))), c(3, 9) / 7, tolerance = 1e-7)
})

test_that("QR decompositions match R", {
  fixed <- qr(table)
  expect_all_faithful(
    start, qr(table + x[1])$qr, qr.R(qr(table + x[1])), qr.Q(qr(table + x[1])),
    qr.coef(qr(table + x[1]), z^2), qr.resid(fixed, exp(y * x[1])), qr.fitted(fixed, outer(z^2, x)),
    qr.qty(qr(table + x[1]), z), qr.solve(table[1:3, ] + diag(x)), qr.solve(table + x[2], z^2),
    solve(qr(table[1:3, ] + diag(x)), x), .lm.fit(table + x[1], z^2)$residuals
  )
  expect_same_result(function(x) list(qr.coef(qr(table + x[1]), z), qr.R(qr(table + x[1]))))
  collinear <- function(x) sum(qr.resid(qr(cbind(y, y + x * z)), z^2)^2)
  expect_equal(mc_compile(collinear, 1, compile = "always")(0), collinear(0))
  pivoted <- qr(table, LAPACK = TRUE)
  expect_fallback(function(x) qr.coef(pivoted, y * x), 1, "LAPACK")
})

test_that("linear models match R", {
  frame <- data.frame(y, z, g = factor(g, c("a", "b", "c", "unused")), w = 1:8)
  fit <- lm(y ~ z, frame)
  expect_all_faithful(
    start, coef(lm(I(y^2 * x[1]) ~ z)), coef(lm(y ~ exp(x[1] * z) * g, frame)),
    resid(lm(y ~ 0 + I(table + x[1])[, 2:3] + g)), fitted(lm(y ~ z, frame, weights = w^x[1])),
    sigma(lm(y ~ sin(x[1] * z):cos(x[2] * w), data = frame)), deviance(lm(y * x[1] ~ 1)),
    lm(y ~ poly(z, 2) + I(w^x[1]), frame)$coef, lm.fit(cbind(1, sin(z * x[1])), y)$coefficients,
    as.numeric(logLik(lm(y ~ z, frame, weights = w^x[1]))), c(logLik(lm(y * x[1] ~ z))),
    model.matrix(~ z + w, frame) %*% x, model.matrix(~ g:exp(x[1] * z), frame), coef(fit) * x[1]
  )
  expect_same_result(function(x) {
    fit <- lm(y ~ exp(x[1] * z) * g, frame)
    list(coef(fit), resid(fit), fit$df.residual)
  })
  expect_all_faithful(
    start, x[1] * summary(lm(y ~ z + g, frame))$coefficients, x[1] * vcov(lm(y ~ z)),
    x[1] * coef(summary(glm(y > 0 ~ z, binomial))), vcov(lm(w ~ sin(x[1] * z), frame)),
    summary(lm(w ~ sin(x[1] * z) + g, frame))$coefficients,
    summary(lm(w ~ 0 + z, frame, weights = w^x[1]))$r.squared,
    summary(lm(w ~ sin(x[1] * z), frame))$adj.r.squared
  )
  frame$z[2] <- NA
  expect_fallback(function(x) coef(lm(y * x ~ z, frame)), 1, "missing values")
  expect_fallback(function(x) coef(lm(y ~ z + offset(x * z))), 1, "formula")
  expect_fallback(function(x) coef(lm(y ~ z, subset = z > x)), 0, "formula")
})

test_that("data frames may hold values that depend on the point", {
  frame <- data.frame(y, g, f = factor(g), flag = y > 0)
  expect_all_faithful(
    start, data.frame(y, fit = x[1] * z, g)$fit, as.matrix(data.frame(a = x, b = 1:3)),
    with(data.frame(g, v = y * x[1]), tapply(v, g, sum)), rowSums(data.frame(a = x, b = x^2)),
    transform(frame, y = y * x[1], u = y + x[2])[frame$flag, c("y", "u")]$u,
    cbind(frame, v = z * x[1])[2:3, ]$v, subset(y, z > 0) * x[1],
    subset(frame, f != "b")$y * x[1], sapply(as.data.frame(table * x[1]), max),
    rbind(data.frame(k = "a", v = x[1]), data.frame(k = "b", v = x[2]))[2, "v"],
    length(data.frame(a = x, b = x)) * x[1], cbind(frame, z)$y * x[1], frame$fl * x[1]
  )
  expect_faithful(function(x) {
    frame[frame$g == "b", "y"] <- x[1]
    sum(frame$y^2)
  }, 1)
  # The numbers would become strings, or be mistaken for the codes of the factor.
  expect_fallback(function(x) nchar(as.matrix(data.frame(g, x))[1, 2]), 1, "mixes")
  expect_fallback(function(x) sum(unlist(data.frame(f = factor(g), x))), 1, "mixes")
  expect_fallback(function(x) data.frame(exp(x))$exp.x., 1, "named columns")
})

test_that("a subclass of data frame compiles unless the user gave it methods", {
  expect_all_faithful(start, nrow(ChickWeight) * x[1], sum(ChickWeight[1:3, "weight"]) * x[1])
  odd <- structure(data.frame(a = 1:3), class = c("simcarlo_odd", "data.frame"))
  registerS3method("dim", "simcarlo_odd", function(x) c(7L, 1L))
  expect_equal(expect_fallback(function(x) nrow(odd) * x, 1, "simcarlo_odd")(2), 14)
})

test_that("integrate() takes the steps that R takes", {
  each_apart <- Vectorize(function(u, rate = 1) if (u > 1) exp(-rate * u) else exp(-rate) * u)
  expect_all_faithful(
    start, integrate(dnorm, x[2], x[3], sd = x[1]^2 + 0.1)$value, integrate(sin, x[3], x[2])$value,
    integrate(function(u) dnorm(u, x[1]) * plogis(x[3] * u), -Inf, Inf)$value,
    integrate(function(u) u^x[3] * exp(-u), 0, Inf)$value, integrate("dt", -Inf, x[1], df = 3)[[1]],
    integrate(function(u) u^(plogis(x[2]) - 1), 0, 1)$value,
    integrate(function(u) cos(40 * u * x[3]), 0, 2, rel.tol = 1e-10)$value,
    integrate(each_apart, 0, 3, rate = x[3])$value, integrate(dnorm, 0, 1)$value * x[1],
    integrate(Vectorize(function(u) max(u, x[1])), 1.9, 3)$value,
    sapply(1:20 / 5, function(t) integrate(function(u) exp(x[1] * sqrt(u)), 0, t)$value),
    integrate(function(u) sapply(u, function(v) integrate(dnorm, 0, v, x[1])$value), 0, 1)$value
  )
  peaked <- function(x) unlist(integrate(function(u) 1 / (x^2 + u^2), -1, 2)[c(1, 3)])
  fast <- mc_compile(peaked, 1, compile = "always")
  for (width in 10^(0:-3)) expect_equal(fast(width), peaked(width), tolerance = 1e-12)
  power <- mc_compile(function(x) integrate(function(u) u^x, 0, 1)$value, 1, compile = "always")
  expect_error(power(-1.5), "divergent", class = "simcarlo_error_function")
})

test_that("integrate() extrapolates, and fails, as R does", {
  withr::local_seed(1)
  integrals <- expression(
    integrate(function(u) u^(x[1] - 1) * (1 - u)^(x[2] - 1), 0, 1),
    integrate(function(u) log(abs(u - x[1])) * cos(9 * x[2] * u), 0, 2),
    integrate(function(u) u^(x[1] - 1) / (1 + u)^(x[1] + x[2]), 0, Inf),
    integrate(function(u) (u > x[1]) * exp(-x[2] * u^2), -Inf, Inf, rel.tol = 1e-7)
  )
  for (code in integrals) {
    f <- eval(bquote(function(x) .(code)$value))
    program <- compiled_target(f, c(1.01, 1))$program
    in_r <- function(x) tryCatch(f(x), error = function(error) NA)
    agrees <- apply(matrix(runif(200, -0.1, 2), 2), 2, function(x) {
      found <- native_run_program(program, x, FALSE, FALSE)
      if (is.null(found)) return(is.na(in_r(x)))
      # Extrapolation magnifies rounding, as R shows when the point moves in its last digit.
      wobble <- max(abs(vapply(1:3, function(k) in_r(x * (1 + k * 1e-15)), 0) - in_r(x)))
      abs(found - in_r(x)) <= 1e-11 * abs(found) + 20 * wobble
    })
    expect_true(all(agrees))
  }
})
