# Arguments are evaluated when R would evaluate them.

# `code` after the definitions that the cases share.
with_lazy_helpers <- function(code) {
  bquote({
    k <- 0
    log <- NULL
    count <- function() k <<- k + 1
    noted <- function(x) {
      log <<- c(log, x)
      x
    }
    pick <- function(test, yes, no) if (test) yes else no
    safe <- function(e) tryCatch(e, error = function(error) -1)
    value <- .(code)
    list(value, k, log)
  })
}

test_that("an argument is evaluated at its first use, once, or never", {
  cases <- alist(
    pick(yes, count(), count()), pick(no, stop("unused"), 1), pick(yes, 1, x[[9]]),
    (function(a, b) b - a)(count(), count()), (function(a) a + a)(count()),
    (function(a, b) pick(no, a, b))(noted(1), noted(2)),
    (function(a, b) (function(p, q) q - p)(a, b))(count(), count()),
    (function(...) pick(...))(yes, noted(1), noted(2)), (function(...) c(...))(count(), count()),
    (function(a) c(count(), a))(k), (function(a) c(count(), a))(k + one),
    (function(a, b = count()) c(b, a))(k), (function(a, b) c(b, a))(z <- 2, z <- 3) + z,
    (function(a) c(a <- 5, a))(count()), (function(a) a <- c(a, count()))(count()),
    (function(a) {
      a[count()] <- 7
      a
    })(count()),
    sapply(1:2, function(i, a) c(count(), a), k), lapply(empty, function(i, a) a, count()),
    apply(m, 1, function(row, a) 1, stop("unused")), ifelse(no = noted(1), yes, yes = noted(2)),
    {
      z <- one
      late <- function(a) {
        z <<- 5
        a
      }
      (function(b) late(b))(z)
    },
    {
      adder <- function(n) function(x) x + n
      forced <- function(n) {
        force(n)
        function(x) x + n
      }
      made <- list()
      for (i in 1:3) made <- c(made, list(adder(i), forced(i), (function(j) adder(j))(i * 2)))
      sapply(made, function(f) f(0))
    },
    {
      z <- 0
      thrice <- function(code) for (i in 1:3) code
      thrice(z <- z + 1)
      pick(no, w <- 1, 2)
      z
    },
    {
      factorial <- function(n) pick(n <= 1, 1, n * factorial(n - 1))
      total <- function(n, sum) if (n == 0) sum else total(n - 1, sum + n)
      c(factorial(6 * one), total(80 * one, 0))
    },
    {
      inner <- function(b = 2) missing(b)
      c((function(a) inner(a))(), (function(a = 1) inner(a))(), (function(a) inner(a))(count()))
    },
    (function(i, m) m[i, 1])(, m)
  )
  expect_as_in_r(lapply(cases, with_lazy_helpers))
})

test_that("random programs of lazy calls give R's values", {
  set.seed(1)
  bodies <- alist(
    a, b, 0, a - b, b - a, if (a > 1) b else 0, c(count(), a)[2], c(b, count(), a)[3],
    pick(no, a, b),
    {
      z <<- z + 3
      a
    },
    {
      later <<- function() a
      b
    },
    {
      a <- b
      a
    }
  )
  random_code <- function(depth, formals = list()) {
    leaves <- c(alist(k, z, w, w + 1, count(), noted(z), w <- w * 2, later(), 2), formals, formals)
    if (depth == 0 || runif(1) < 0.2) return(sample(leaves, 1)[[1]])
    body <- if (runif(1) < 0.7) sample(bodies, 1)[[1]] else random_code(depth - 1, alist(a, b))
    callee <- call("(", call("function", formals(function(a, b) NULL), body))
    as.call(list(callee, random_code(depth - 1, formals), random_code(depth - 1, formals)))
  }
  found <- replicate(150, compare_with_r(with_lazy_helpers(bquote({
    z <- w <- one
    later <- function() 0
    first <- .(random_code(3))
    w <- w + 10
    c(first, later(), z, w)
  })), list(one = 1, no = FALSE)))
  expect_equal(setdiff(found, c("same", "left to R")), character())
  expect_gt(mean(found == "same"), 0.9)
})

test_that("an argument fails inside the handlers of the function that uses it", {
  set.seed(2)
  safe <- function(e) tryCatch(e, error = function(error) -1)
  checked <- function(u) if (u < 0.05) stop("too small") else 1
  again <- function(e) safe(e)
  values <- mc_replicate(4000, again(checked(runif(1))), compile = "always")
  expect_setequal(values, c(-1, 1))
  expect_within_mcse(mean(values < 0), 0.05, sqrt(0.05 * 0.95 / 4000))
})

test_that("a missing argument does not take another function's default", {
  draw <- function(n, sd) rnorm(n, 0, sd)
  inner <- function(b = 2) b
  by_dots <- function(...) rnorm(1, 0, ...)
  for (code in alist(draw(1), (function(a) inner(a))(), (function(a) by_dots(a))())) {
    expect_error(suppressMessages(eval(call("mc_replicate", 2, code))), "is missing")
  }
})

test_that("R is left to order the arguments of its own functions, if that matters", {
  code <- with_lazy_helpers(quote(setNames(count(), count())))
  expect_message(found <- eval(call("mc_replicate", 2, code)), "changes a variable that another")
  expect_identical(found, eval(call("replicate", 2, code)))
  expect_as_in_r(lapply(alist(rep(count(), two), paste(count(), count())), with_lazy_helpers))
})

test_that("the reason for running in R names the call", {
  reason <- function(code) {
    tryCatch(eval(call("mc_replicate", 2, code)), simcarlo_message_fallback = conditionMessage)
  }
  depth <- function(n) if (n == 0) 0 else 1 + depth(n - 1)
  expect_match(reason(quote(cat(runif(1)))), "call cat(), which only R", fixed = TRUE)
  expect_match(reason(quote(max(rnorm(0)) + 1)), "give max() arguments", fixed = TRUE)
  expect_match(reason(quote(t.test(rnorm(3))$method)), "give `$` arguments", fixed = TRUE)
  expect_match(reason(quote(t.test(rnorm(1))$p.value)), "give t.test() arguments", fixed = TRUE)
  expect_match(reason(quote(if (runif(1) > NA) 1)), "condition that is NA")
  expect_match(reason(quote(runif(1) + not_defined)), "'not_defined' not found")
  expect_match(reason(quote(depth(200))), "more than 100 deep")
})
