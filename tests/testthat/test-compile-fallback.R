test_that("side effects and unknown functions stay in R, and still happen", {
  calls <- 0
  counting <- expect_fallback(function(x) {
    calls <<- calls + 1
    x^2
  }, 1, "side effect")
  before <- calls
  expect_equal(counting(3), 9)
  expect_equal(calls, before + 1)

  loud <- function(x) {
    if (x > 5) print(x)
    x
  }
  expect_output(in_r <- expect_fallback(loud, 7, "print\\(\\)"), "7")
  expect_output(in_r(6), "6")
  expect_output(mc_compile(loud, 1)(6), "6")
  store <- new.env()
  expect_fallback(function(x) store$last <- x, 1, "side effect")
  expect_fallback(function(x) psigamma(x, 3), 1, "psigamma\\(\\) compiles only for data")
  expect_fallback(function(x) x + as.numeric(Sys.time()), 1, "Sys.time")
  expect_fallback(function(x) Mod(x * 1i), 1, "1i")
  expect_fallback(function(x) if (x > 0) c(x, x) else x, 1, "length or shape")
})

test_that("a log density may have a random draw only if nothing uses it", {
  unused <- function(x) list(total = -x^2 / 2, replicate = rnorm(3, x))$total
  expect_false(expect_faithful(unused, 1)$traits[["draws"]])
  for (f in list(function(x) runif(1) - x^2, function(x) if (runif(1) < 0.5) -x^2 else 0)) {
    expect_message(target <- new_target(f, 0), "draws random numbers.*runif")
    expect_false(target$compiled)
  }
})

test_that("the message shows the offending code, and `always` makes it an error", {
  f <- function(x) 2 * sum(nchar(format(x)))
  expect_message(mc_compile(f, 1), "In: format(x)", fixed = TRUE)
  expect_error(mc_compile(f, 1, compile = "always"), "format", class = "simcarlo_error_compile")
  expect_silent(never <- mc_compile(sin, 1, compile = "never"))
  expect_false(never$compiled)
})

test_that("methods of S3 objects are never bypassed", {
  registerS3method("Ops", "simcarlo_doubled", function(e1, e2) 2 * get(.Generic)(c(e1), c(e2)))
  registerS3method("$", "simcarlo_blank", function(x, name) 0)
  weight <- structure(3, class = "simcarlo_doubled")
  blank <- structure(list(k = 5), class = "simcarlo_blank")
  expect_equal(expect_fallback(function(x) weight * x, 1, "simcarlo_doubled")(2), 12)
  expect_equal(expect_fallback(function(x) blank$k + x, 1, "simcarlo_blank")(2), 2)
  makeActiveBinding("ticking", function() stats::runif(1), environment())
  expect_fallback(function(x) x * ticking, 1, "active binding")
})

test_that("arguments that R would never evaluate do no harm", {
  first <- function(a, b) a
  expect_equal(suppressMessages(mc_compile(function(x) first(x, stop("unused")), 1))(2), 2)
  guarded <- function(x) first(x, if (x > 1) stop("unused") else 0)
  expect_equal(mc_compile(guarded, 1)(2), 2)
})

test_that("each limit gives a fallback with its reason", {
  nested <- Reduce(function(code, i) call("sin", code), 1:450, quote(x))
  expect_fallback(as.function(c(formals(identity), nested)), 1, "nest more than 400")
  countdown <- function(x) if (x < 1) x else countdown(x - 1)
  expect_fallback(countdown, 3, "nest more than 50")
  branching <- function(x, n = 40) {
    if (n == 0 || x < 100) x else branching(x - 1, n - 1) + branching(x / 2, n - 1)
  }
  expect_fallback(branching, 1, "too large")
})

test_that("R raises the errors of a compiled function, with the point", {
  positive <- mc_compile(function(x) {
    if (x < 0) stop("below zero")
    stopifnot(x < 10)
    c(5, 6)[[floor(x) + 1]]
  }, 1, compile = "always")
  expect_equal(positive(0.5), 5)
  expect_error(positive(-1), "below zero.*-1", class = "simcarlo_error_function")
  expect_error(positive(11), "x < 10", class = "simcarlo_error_function")
  expect_error(positive(3), "subscript out of bounds", class = "simcarlo_error_function")
  expect_error(positive(NaN), "missing value", class = "simcarlo_error_function")
})

test_that("a case that only R can follow is handed to R", {
  pick <- function(x) c(5, 6)[floor(x)]
  expect_identical(mc_compile(pick, 1, compile = "always")(3), NA_real_)
  expect_message(values <- evaluate_target(new_target(pick, 1), cbind(1:3)), "only R can follow")
  expect_equal(c(values), c(5, 6, NA))
})

test_that("walls leave a function continuous, and jumps do not", {
  is_continuous <- function(f) compiled_target(f, c(1, 2))$traits[["continuous"]]
  expect_true(is_continuous(function(x) if (x[1] <= 0 || x[2] <= 0) -Inf else sum(log(x))))
  expect_true(is_continuous(function(x) {
    if (any(x <= 0) || sum(x) > 9) return(-Inf)
    if (!is.finite(x[1]) && x[2] > 1) return(-Inf)
    sum(dunif(x, 0, 5, log = TRUE)) - abs(x[1]) + max(x) + pnorm(x[1], 0, x[2], log.p = TRUE)
  }))
  expect_true(is_continuous(function(x) sum(ifelse(x > 0, -x, -Inf))))
  expect_true(is_continuous(function(x) dbinom(3, 9, x[1] / 3) + dpois(2, x[2])))
  expect_true(is_continuous(function(x) pexp(1, x[1], log.p = TRUE) + pcauchy(x[2], log.p = TRUE)))
  expect_false(is_continuous(function(x) if (x[1] > 0) x[2] else x[2] + 1))
  expect_false(is_continuous(function(x) log(x[2] * abs(cos(x[1])))))
  expect_true(is_continuous(function(x) log(1 + abs(x[1])) - log(x[2]^2)))
  expect_false(is_continuous(function(x) floor(x[1]) + x[2]))
  expect_false(is_continuous(function(x) sum(x * (x > 0.5))))
  expect_false(is_continuous(function(x) log(x[1] < x[2]) * floor(x[1])))
})

test_that("a case that is handed to R is named", {
  pick <- function(x) c(1, 2)[x]
  expect_message(evaluate_target(new_target(pick, 1), cbind(1:3)), "index outside its vector")
  leading <- function(x) -sum(eigen(diag(c(x[1], 1)) + 0 * x[2])$vectors[, 1] * 1:2) - sum(x^2)
  expect_message(
    suppressWarnings(mc_mcmc(leading, c(1, 0), n = 5, warmup = 5, kernel = mc_nuts())),
    "eigen() at repeated eigenvalues", fixed = TRUE
  )
})
