seeded_call <- function(code) withr::with_seed(1, code)

test_that("mc_replicate() has the types, shapes and names of replicate()", {
  forms <- expression(
    runif(1), c(a = rpois(1, 3)), runif(1) > 0.5, c(a = rpois(1, 3), b = 1L), rnorm(3), 7,
    matrix(runif(6), 2, dimnames = list(c("a", "b"), NULL)), list(a = runif(1), b = rpois(2, 1)),
    list(a = runif(1)), matrix(runif(1)), sample(letters, 2), NULL
  )
  blank <- function(x) {
    if (length(x)) x[] <- if (is.list(x)) lapply(x, blank) else x[NA_integer_]
    x
  }
  for (form in forms) {
    for (simplify in list("array", TRUE, FALSE)) {
      for (n in c(0, 1, 3)) {
        ours <- suppressMessages(do.call(mc_replicate, list(n, form, simplify)))
        theirs <- do.call(replicate, list(n, form, simplify))
        expect_identical(blank(ours), blank(theirs))
      }
    }
  }
})

test_that("repetitions have the right distribution, on any number of threads", {
  for (compile in c("always", "never")) {
    run <- function(n) seeded_call(mc_replicate(n, sum(rexp(5)), compile = compile))
    sums <- with_threads(2, run(2e4))
    expect_gt(ks.test(sums, "pgamma", 5)$p.value, 1e-4)
    expect_lt(abs(cor(sums[-1], sums[-2e4])), 4 / sqrt(2e4))
    expect_identical(with_threads(1, run(2e4)), sums)
    expect_identical(run(50), sums[1:50])
  }
  expect_false(identical(mc_replicate(2, runif(1)), mc_replicate(2, runif(1))))
})

test_that("side effects happen once for each repetition, and errors keep the work", {
  count <- 0
  expect_message(values <- mc_replicate(5, count <<- count + 1), "runs in R")
  expect_equal(c(values, count), c(1:5, 5))
  expect_warning(mc_replicate(1, sqrt(-1), compile = "never"), "NaN")
  expect_error(
    mc_replicate(9, if ((count <<- count + 1) > 8) stop("enough") else count, compile = "never"),
    "enough", class = "simcarlo_error_function"
  )
  expect_equal(mc_partial(), 6:8)
  # A program leaves to R what it cannot follow.
  set.seed(2)
  fragile <- function() if (runif(1) < 0.01) stop("rare") else 1
  expect_error(suppressMessages(mc_replicate(1e4, fragile())), "rare")
  skip_on_os("windows")
  third <- function() if ((count <<- count + 1) > 11) press_ctrl_c() else 1
  expect_warning(
    part <- mc_replicate(9, third(), compile = "never"),
    class = "simcarlo_warning_interrupted"
  )
  expect_equal(part, c(1, 1))
})

test_that("a study has each output's mean and MCSE for each row of its grid", {
  f <- function(n, sd, shift) c(square = mean(rnorm(n, shift, sd))^2, up = rnorm(1, shift) > 0)
  grid <- expand.grid(n = c(2, 8), sd = 1:2)
  for (compile in c("always", "never")) {
    run <- function(...) seeded_call(mc_simulate(f, shift = 1, grid = grid, compile = compile, ...))
    study <- run(n = 2000)
    table <- summary(study)
    expect_equal(table$n, rep(grid$n, each = 2))
    expect_within_mcse(table$mean, c(rbind(1 + grid$sd^2 / grid$n, pnorm(1))), table$mcse)
    expect_equal(table$mcse, table$output_sd / sqrt(2000), tolerance = 1e-3)
    expect_equal(unname(mc_estimate(study)$mcse), table$mcse)
    expect_named(as.data.frame(study), c("n", "sd", "square", "up"))
    expect_identical(mc_continue(run(n = 1200), 800)$draws, study$draws)
    path <- withr::local_tempfile()
    withr::local_options(simcarlo.checkpoint_seconds = 0)
    expect_identical(run(n = 2000, checkpoint = path)$draws, study$draws)
    expect_identical(mc_resume(path)$draws, study$draws)
    precise <- summary(run(tol = c(square = 0.1)))
    expect_true(all(1.96 * precise$mcse[precise$variable == "square"] <= 0.1))
    expect_gt(max(precise$runs), 2 * min(precise$runs))
  }
  expect_output(print(study), "4 rows of the grid")
  withr::local_pdf(NULL)
  expect_identical(plot(study), study)
  expect_no_error(plot(mc_simulate(f, 2, 1, 0, n = 1000)))
})

test_that("a study says what is wrong with its outputs and arguments", {
  set.seed(3)
  run <- function(...) suppressMessages(mc_simulate(...))
  calls <- 0
  late <- function() if ((calls <<- calls + 1) <= 3) NA else c(a = runif(1), b = runif(1))
  expect_warning(study <- run(late, n = 100), class = "simcarlo_warning_missing")
  expect_equal(summary(study)$runs, c(97, 97))
  expect_warning(run(function() rcauchy(1)), class = "simcarlo_warning_heavy_tail")
  expect_warning(
    run(function() rexp(1), n = 600, tol = 0.01), class = "simcarlo_warning_tolerance"
  )
  for (f in c(function() t.test(rnorm(4)), function() table(sample(3, 2, TRUE)))) {
    expect_error(run(f), class = "simcarlo_error_result")
  }
  expect_error(run(function(n) rnorm(n), n = 10), "grid", class = "simcarlo_error_argument")
  expect_error(run(function() 1, reps = 10), "`n`", class = "simcarlo_error_argument")
  expect_equal(summary(run(function(level = 0) level, level = 7, n = 5))$mean, 7)
})

test_that("workers give the runs of one process, and side effects stay here", {
  scale <- 2
  last <- function(k) scale * runif(k)[k]
  run <- function() {
    seeded_call(list(
      mc_replicate(50, sample(letters, scale), compile = "never"),
      mc_simulate(last, grid = data.frame(k = 1:2), n = 30, compile = "never")$draws,
      mc_replicate(500, scale * runif(1))
    ))
  }
  here <- run()
  local_workers(workers = 2)
  expect_identical(run(), here)
  expect_false(Sys.getpid() %in% mc_replicate(2, Sys.getpid(), compile = "never"))
  mc_replicate(3, scale <<- scale + 1, compile = "never")
  expect_equal(scale, 5)
})

test_that("a step function makes a path, compiled or not", {
  set.seed(4)
  for (compile in c("always", "never")) {
    path <- function(...) mc_rmarkov(..., compile = compile)
    queue <- path(2e4, function(x, rate) max(x - 1, 0) + rpois(1, rate), 0, rate = 0.5)
    expect_mean(queue, 0.75)
    expect_identical(path(3, function(x) x + 1L, 0L), 0:2)
    expect_identical(path(3, function(x) x / 2, 1L), c(1, 0.5, 0.25))
    expect_equal(
      path(4, function(a, b) c(b, a + b), c(a = 1, b = 1)),
      cbind(a = c(1, 1, 2, 3), b = c(1, 2, 3, 5))
    )
  }
  swap <- function(state) if (state == "a") "b" else "a"
  expect_identical(mc_rmarkov(3, swap, "a", compile = "never"), c("a", "b", "a"))
  expect_identical(mc_rmarkov(2, function(x) c(x, 1), 1, compile = "never"), list(1, c(1, 1)))
  expect_error(mc_rmarkov(3, identity), class = "simcarlo_error_argument")
})

test_that("a single output keeps only a name that cannot vary", {
  set.seed(41)
  label <- function(f) colnames(mc_simulate(f, n = 50)$draws)
  expect_identical(label(function() sample(c(cherry = 1, bell = 2), 1)), "value")
  expect_identical(label(function() if (runif(1) < 0.5) c(win = 1) else c(loss = 0)), "value")
  expect_identical(label(function() c(heads = runif(1))), "heads")
  expect_warning(
    mc_simulate(function(n = 10) mean(runif(n)), n = 50), class = "simcarlo_warning_clash"
  )
})

test_that("a warning names the user's call", {
  set.seed(1)
  blamed <- function(code) conditionCall(tryCatch(code, warning = identity))
  study <- function(size) if (runif(1) < 0.05) length(warning("odd")) else size
  for (compile in c("always", "never")) {
    expect_identical(blamed(mc_simulate(study, size = 2, n = 500, compile = compile)), quote(f()))
    expect_null(blamed(mc_replicate(500, if (runif(1) < 0.05) warning("odd"), compile = compile)))
    expect_identical(
      blamed(mc_replicate(500, max(rep(1, runif(1) + 0.95)), compile = compile)),
      quote(max(rep(1, runif(1) + 0.95)))
    )
  }
})

test_that("p-values are not taken for values of infinite variance", {
  set.seed(1)
  p_value <- function(shift) t.test(rnorm(20), rnorm(20, shift))$p.value
  expect_no_warning(mc_simulate(p_value, shift = 1.3))
  expect_warning(mc_simulate(p_value, shift = 2, n = 2000), "A few runs make up the variance")
  expect_warning(mc_simulate(function() 1e-6 / runif(1)), class = "simcarlo_warning_unreliable")
  expect_warning(mc_simulate(function() 1 / runif(1)), class = "simcarlo_warning_heavy_tail")
})

test_that("a permutation test keeps its ties with a statistic that R computed", {
  skip_if_not(capabilities("long.double") && R.version$arch == "x86_64")
  statistics <- function(x, y) {
    c(
      cor(x, y), cor(x, y, method = "spearman"), cov(x, y), cor(cbind(x, y)), sd(y[1:7]),
      cor(cbind(x, y), cbind(y^2, x + y)), sum((y - mean(y))^2),
      var(y[1:6]) / var(y[7:12]), t.test(y[1:6], y[7:12])$statistic, mean(y[1:5]) - mean(y[6:12])
    )
  }
  set.seed(1)
  for (unit in c(1, 0.1)) {
    runs <- mc_replicate(300, compile = "always", {
      x <- sample(rep(1:4, 3)) * unit
      y <- c(sample(6, 10, TRUE), 7, 0)[c(11, 1:10, 12)] * unit
      unname(c(x, y, statistics(x, y)))
    })
    in_r <- apply(runs, 2, function(run) unname(statistics(run[1:12], run[13:24])))
    expect_identical(runs[-(1:24), ], in_r)
  }
})
