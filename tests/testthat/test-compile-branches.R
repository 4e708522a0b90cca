y <- c(2.1, -0.3, 1.7, 0.4, -1.2, 3.3, 0.9, 0.2)
both_sides <- rbind(c(-1, 2), c(1, -2), c(-1, -1), c(3, 3))

test_that("branches may give results of different shapes", {
  terms <- function(x) if (x[2] <= 0) -Inf else dnorm(y, x[1], x[2], log = TRUE)
  factor_or_null <- function(x) if (x[2] > 0) chol(diag(x[2], 2) + x[1]^2)
  report <- function(x) {
    if (x[1] < 0) return(list(total = NA, parts = NULL))
    if (x[2] < 0) return(list(total = x[2], parts = "none"))
    list(total = sum(y * x[1]), parts = y * x[2])
  }
  expect_all_faithful(
    c(1, 2), sum(terms(x)), terms(x)[1], report(x)$total, length(report(x)$parts) * x[1],
    mean(c(terms(x), terms(rev(x)))),
    {
      root <- factor_or_null(x)
      if (is.null(root)) -Inf else sum(backsolve(root, x))
    },
    {
      link <- if (x[1] > 0) "log" else "identity"
      if (x[2] > 0) v <- x[2] else v <- y * x[2]
      sum(switch(link, log = exp(v), identity = v))
    },
    {
      total <- 0
      for (i in 1:300) {
        part <- if (sin(i) > x[1]) x else x[2]^2
        total <- total + sum(part * i)
      }
      total
    },
    also = both_sides
  )
})

test_that("code that the data rule out need not compile", {
  verbose <- FALSE
  expect_all_faithful(
    c(1, 2), if (verbose & x[1] > 0) print(x) else x[2], if (!verbose | x[1] > 0) x[2] else date(),
    ifelse(verbose, date(), x[1]), ifelse(y < 9, y * x[1], stop()),
    ifelse(verbose, pnorm, plogis)(x[1])
  )
})

test_that("with(), local(), match.arg() and attributes work as in R", {
  kernel <- function(u, kind = c("normal", "logistic")) {
    switch(match.arg(kind), normal = dnorm(u), logistic = dlogis(u))
  }
  expect_all_faithful(
    c(a = 1, b = 2), kernel(x[1]), kernel(x[1], "logi"), structure(sum(x), gradient = x),
    structure(x, names = c("u", "v"))[["v"]], structure(list(v = x), class = "model")$v,
    1 + with(as.list(x), {
      if (a < 0) return(b)
      a * b
    }),
    local({
      x <- x * 2
      sum(x)
    }) + x[1],
    also = both_sides
  )
})

test_that("selections that depend on the point may be looped over or left out", {
  moves <- matrix(1:9 / 10, 3)
  expect_all_faithful(
    c(1, 2), sum(y[-(1:(2 + (x[1] > 0)))]) * x[2], sum(y[-seq_len(x[1] > 0)]) + x[2],
    (moves * x[1])[cbind(1 + (x > 0), 3:2)], replace(moves, cbind(1 + (x > 0), 3:2), x),
    {
      total <- x[2]
      for (i in which(y > x[1])) total <- total / 2 + y[i]
      total
    },
    also = both_sides
  )
  expect_fallback(function(x) {
    for (v in y[x[1]:1]) x[2] <- x[2] / 2 + v
    x[2]
  }, c(3, 1), "a loop runs over")
})

test_that("a rare branch that does not compile sends only its points to R", {
  f <- function(x) if (x > 2) -x^2 / 2 + 0 * nchar(format(x)) else -x^2 / 2
  fast <- expect_silent(mc_compile(f, 0))
  expect_output(print(fast), "left to R, because format\\(\\) compiles only for data")
  expect_identical(c(fast(1), fast(3)), c(-0.5, -4.5))
  expect_identical(mc_gradient(fast, 1), -1)
  expect_equal(suppressMessages(mc_gradient(fast, 3)), -3)
  expect_fallback(f, 3, "format")

  set.seed(1)
  expect_message(fit <- mc_mcmc(f, 0), "in R at some points.*format\\(x\\)")
  expect_true(fit$compiled)
  expect_mean(fit, c(0, pnorm(-2)), function(x) c(x, x > 2))
  expect_no_error(suppressMessages(mc_continue(fit, 100)))
})

test_that("the draws are the same whether R or the program computes a point", {
  walk <- function(f) {
    set.seed(1)
    as.matrix(suppressMessages(mc_mcmc(f, 0, n = 2000, kernel = mc_metropolis())))
  }
  expect_identical(
    walk(function(x) if (x > 2) -abs(x) - 0 * nchar(x) else -abs(x)),
    walk(function(x) if (x > 2) -abs(x) - 0 else -abs(x))
  )
})

test_that("a rare branch in a long loop is left to R too", {
  long <- sin(1:50000)
  f <- function(x) {
    total <- 0
    for (value in long) {
      if (value > x) warning("beyond")
      total <- total + value * x
    }
    total
  }
  fast <- mc_compile(f, 2, compile = "always")
  expect_equal(fast(3), 3 * sum(long))
  expect_warning(fast(sort(long, TRUE)[2]), "beyond")
})

test_that("a branch that changes the data takes the whole function to R", {
  state <- new.env()
  state$slope <- 1
  f <- function(x) {
    if (x > 2) state$slope <- 5
    state$slope * x
  }
  values <- suppressMessages(evaluate_target(new_target(f, 0), cbind(c(3, 1))))
  expect_equal(c(values), c(15, 5))
  expect_fallback(function(x) if (x > 2) state <<- NULL else x, 0, "side effect")
})

test_that("R never draws again at a point where the program has drawn", {
  expect_fallback(function(x) if (runif(1) < 1e-9) nchar(x) else x, 1, "nchar")
  expect_fallback(function(x) try(chol(x + rnorm(1)), silent = TRUE), 9, "catches errors")
})

test_that("handlers run in R, at the points that need them", {
  jittered <- function(x) {
    root <- tryCatch(chol(matrix(c(1, x, x, 1), 2)), error = function(e) diag(2))
    -sum(root) - x^2
  }
  tried <- function(x) {
    inverse <- try(solve(matrix(c(1, x, 1, 2), 2)), silent = TRUE)
    if (inherits(inverse, "try-error")) -7 else sum(inverse^2)
  }
  warned <- function(x) tryCatch(max(log(x), 0, na.rm = TRUE), warning = function(w) -9)
  counted <- function(x) tryCatch(dpois(x, 2), warning = function(w) -9)
  points <- c(-1, 0.5, 2, 3)
  for (f in list(jittered, tried, warned, counted)) {
    target <- new_target(f, if (identical(f, counted)) 1 else 0.3, compile = "always")
    expect_equal(c(suppressMessages(evaluate_target(target, cbind(points)))), sapply(points, f))
  }
  set.seed(1)
  fit <- suppressMessages(mc_mcmc(jittered, 0, kernel = mc_slice()))
  mass <- function(from, to) integrate(function(x) exp(sapply(x, jittered)), from, to)$value
  beyond <- 2 * mass(1, Inf)
  expect_mean(fit, beyond / (beyond + mass(-1, 1)), function(x) abs(x) > 1)
})

test_that("an obstacle inside another package is blamed on the user's call", {
  expect_message(
    mc_compile(function(x) nchar(tools::toTitleCase("a b")) * x, 1),
    "toTitleCase\\(\\) from the package tools.*In: tools::toTitleCase"
  )
})

test_that("a vector may grow in a long loop", {
  long <- sin(1:4000)
  grown <- function(x) {
    level <- 0
    kept <- NULL
    squares <- numeric()
    for (t in seq_along(long)) {
      level[t + 1] <- x[1] * level[t] + long[t]
      if (t == 1) kept[1] <- x[2] else kept[t] <- kept[t - 1] / 2 + is.na(level[t + 2])
      squares <- c(squares, (level[t] - x[2])^2)
    }
    mean(level) + mean(kept) + mean(squares) + length(level) + length(squares)
  }
  expect_lt(expect_faithful(grown, c(a = 0.3, b = 1), spread = 0.1)$steps, 100)
  appended <- function(x) {
    terms <- c()
    for (value in long) terms <- c(terms, dnorm(value, x[1], x[2], log = TRUE))
    sum(terms * seq_along(long)) / 1000
  }
  expect_lt(expect_faithful(appended, c(a = 0.3, b = 1), spread = 0.1)$steps, 100)
})

test_that("a growing vector keeps its true length for code that can see it", {
  grow <- function(statement) {
    eval(bquote(function(x) {
      v <- x
      size <- function() length(v)
      total <- 0
      for (t in 2:600) .(statement)
      total + mean(v) + length(v)
    }))
  }
  without_helper <- function(f) `body<-`(f, value = body(f)[-3])
  bodies <- expression(
    v[t] <- x * length(v), v[t] <- mean(v) + 1, v[t] <- x * sum(v[-1] > 0), if (t < 20) v[t] <- x,
    v <- c(v, x * 1:2), v <- c(v, if (t %% 2) x), {
      if (t > 30) break
      v[t] <- x
    }, {
      v <- c(v, x)
      v <- c(v, 1)
    }, {
      v <- c(v, x)
      total <- total + is.na(v[t + 1]) + v[t]
    }
  )
  for (statement in bodies) expect_faithful(without_helper(grow(statement)), 0.5)
  expect_faithful(grow(quote(v[t] <- x * size())), 0.5)
})
