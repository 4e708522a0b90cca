twin_arguments <- list(
  unif = c("min", "max"), norm = c("mean", "sd"), exp = "rate", lnorm = c("meanlog", "sdlog"),
  cauchy = c("location", "scale"), logis = c("location", "scale"), weibull = c("shape", "scale"),
  gamma = c("shape", "rate"), gamma = c("shape", "scale"), beta = c("shape1", "shape2"),
  beta = c("shape1", "shape2", "ncp"), chisq = "df", chisq = c("df", "ncp"), t = "df",
  t = c("df", "ncp"), f = c("df1", "df2"), f = c("df1", "df2", "ncp"), binom = c("size", "prob"),
  pois = "lambda", geom = "prob", nbinom = c("size", "prob"), nbinom = c("size", "mu")
)

for_each_twin <- function(check) {
  for (i in seq_along(twin_arguments)) {
    name <- paste0("r", names(twin_arguments)[i])
    check(get(paste0("mc_", name)), getExportedValue("stats", name), twin_arguments[[i]], name)
  }
}

# What can be said of a call without knowing its random numbers.
outcome <- function(sampler, n, arguments) {
  warned <- FALSE
  draws <- withCallingHandlers(do.call(sampler, c(list(n), arguments)), warning = function(w) {
    warned <<- TRUE
    invokeRestart("muffleWarning")
  })
  list(
    type = typeof(draws), attributes = attributes(draws), missing = is.na(draws), warned = warned
  )
}

# Each row's one value, or else "NA", or "random".
row_kinds <- function(draws) {
  apply(draws, 1, function(x) {
    if (anyNA(x)) "NA" else if (all(x == x[1])) as.character(x[1]) else "random"
  })
}

test_that("twins have the arguments and defaults of stats", {
  for (name in paste0("r", c(unique(names(twin_arguments)), "multinom"))) {
    theirs <- as.list(formals(getExportedValue("stats", name)))
    expect_identical(as.list(formals(paste0("mc_", name)))[seq_along(theirs)], theirs)
  }
})

test_that("twins agree with stats on invalid and boundary parameters", {
  # A random row looks constant with probability below 1e-9.
  repeats <- 200
  edges <- c(NA, NaN, -Inf, -1, 0, 0.5, 1, 3, Inf)
  set.seed(1)
  for_each_twin(function(ours, theirs, arguments, name) {
    grid <- stats::setNames(expand.grid(rep(list(edges), length(arguments))), arguments)
    kinds <- function(draws) stats::setNames(row_kinds(draws), do.call(paste, grid))
    draw <- function(sampler, n, values) suppressWarnings(do.call(sampler, c(n, values)))
    by_row <- function(sampler) {
      do.call(rbind, .mapply(function(...) draw(sampler, repeats, list(...)), grid, NULL))
    }
    expected <- kinds(by_row(theirs))
    label <- sprintf("%s(%s)", name, toString(arguments))
    expect_identical(kinds(by_row(ours)), expected, label = label)
    recycled <- matrix(draw(ours, repeats * nrow(grid), grid), nrow(grid))
    expect_identical(kinds(recycled), expected, label = paste("recycled", label))
  })
})

test_that("twins agree with stats on lengths, types and warnings", {
  counts <- list(0, 1, 2.9, 20L, c(5, 5, 5), numeric(), TRUE, "3", list(1, 2), c(NA, NA))
  for_each_twin(function(ours, theirs, arguments, name) {
    both <- function(n, first) {
      values <- stats::setNames(c(list(first), list(1, 1))[seq_along(arguments)], arguments)
      lapply(list(ours, theirs), outcome, n, values)
    }
    firsts <- list(1L, TRUE, NA, NA_integer_, c(1, NA, 1), c(1, -Inf))
    # For noncentral t and F, stats lets a short or long parameter change the number of draws.
    if (!"ncp" %in% arguments || !name %in% c("rt", "rf")) {
      firsts <- c(firsts, list(numeric(), rep(1, 50)))
    }
    results <- c(lapply(counts, both, 1), lapply(firsts, both, n = 12), list(both(0, numeric())))
    expect_identical(lapply(results, `[[`, 1), lapply(results, `[[`, 2), label = name)
  })
})

test_that("each parameter is recycled on its own, across chunks and blocks", {
  n <- 40000
  expect_identical(mc_rnorm(n, 1:7, 0), as.double(rep_len(1:7, n)))
  expect_identical(mc_rnorm(n, 1:3001 / 2, 0), rep_len(1:3001 / 2, n))
  expect_identical(mc_rbinom(n, 1:7, c(0, 1, 1)), rep_len(1:7, n) * rep_len(c(0L, 1L, 1L), n))
  expect_length(mc_rt(3, 1:10, ncp = 1), 3)
  expect_null(attributes(mc_rnorm(4, matrix(1:4, 2, dimnames = list(c("a", "b"), NULL)))))
})

test_that("counts too large for integers come as doubles", {
  set.seed(1)
  expect_type(mc_rpois(20, 2e9), "integer")
  expect_type(mc_rpois(20, 3e9), "double")
  expect_type(mc_rbinom(20, 1e10, 1e-9), "integer")
  expect_type(mc_rgeom(20, 1e-14), "double")
  expect_identical(mc_rbinom(2, c(1, 2^31), 1), c(1, 2^31))
  expect_identical(mc_rbinom(1, 2^31 - 1, 1), .Machine$integer.max)
  expect_identical(suppressWarnings(mc_rbinom(2, c(-1, 2^31), 1)), c(NA, 2^31))
})

test_that("extreme parameters give numbers, promptly", {
  extremes <- c(5e-324, 1e-310, 1e-300, 1e-20, 1, 1e20, 1e300, .Machine$double.xmax)
  set.seed(1)
  for (name in c("gamma", "beta", "weibull", "f", "invgamma", "lnorm", "norm", "t", "chisq")) {
    sampler <- get(paste0("mc_r", name))
    failed <- outer(extremes, extremes, Vectorize(function(a, b) {
      anyNA(suppressWarnings(c(sampler(1, a, b), sampler(100, a, b))))
    }))
    expect_identical(which(failed), integer(), label = name)
  }
  for (mean in extremes) {
    expect_true(all(is.finite(c(mc_rpois(1, mean), mc_rpois(100, mean)))))
    for (prob in c(extremes[1:5], 0.5, 1 - 2^-53)) {
      draws <- c(mc_rbinom(1, ceiling(mean), prob), mc_rbinom(100, ceiling(mean), prob))
      expect_true(all(draws >= 0 & draws <= ceiling(mean)))
    }
  }
  expect_stats_law(mc_runif(1e4, -1.5e308, 1.5e308) / 1.5e308, "unif", -1, 1)
})

test_that("mc_rmultinom() has the shape of rmultinom()", {
  cases <- list(
    list(3, 5, c(a = 1, b = 2)), list(0, 5, 1:3), list(2, 0, 1:3), list(2, 50, 1),
    list(c(2, 9), c(4.5, 1), c(0, 1))
  )
  for (case in cases) {
    ours <- do.call(mc_rmultinom, case)
    theirs <- do.call(rmultinom, case)
    expect_identical(ours * 0L, theirs * 0L)
    expect_identical(colSums(ours), colSums(theirs))
  }
})

test_that("the warning shows the first invalid draw", {
  expect_warning(
    mc_rnorm(4, 5, c(1, -2)), "2 of 4 draws .*draw 2 has mean = 5, sd = -2",
    class = "simcarlo_warning_invalid_parameters"
  )
  expect_warning(mc_rpois(2, numeric()), "`lambda` has length 0")
  expect_warning(mc_rgamma(1, 1, rate = 2, scale = 0.5), class = "simcarlo_warning_argument")
})

test_that("bad arguments are classed errors that name the argument", {
  refused <- function(call, pattern) expect_error(call, pattern, class = "simcarlo_error_argument")
  for (n in list(-1, NA, NaN, Inf, "many", NULL, sum, 1e300)) refused(mc_runif(n), "`n`")
  for (x in list("1", NULL, list(1), factor(1), 1i, sum)) refused(mc_rnorm(1, sd = x), "`sd`")
  refused(mc_rnorm(), "`n` is missing")
  refused(mc_rbeta(1, 2), "`shape2` is missing")
  refused(mc_rgamma(1, 1, "a"), "`rate`")
  refused(mc_rgamma(1, 1, 2, 2), "not both")
  refused(mc_rgamma(1, 1, log = NA), "`log`")
  refused(mc_rnbinom(1, 1), "exactly one")
  refused(mc_rnbinom(1, 1, 0.5, 2), "exactly one")
  refused(mc_rmultinom(1, -1, 1:2), "`size`")
  for (prob in list(c(1, NA), c(1, -1), c(0, 0), numeric(), c(1, Inf))) {
    refused(mc_rmultinom(1, 1, prob), "`prob`")
  }
})
