test_that("no peak is dropped, whatever the goal or the adaptive method", {
  set.seed(1)
  result <- expect_integral(2, twin_peaks, rep(0, 4), 1)
  expect_equal(unname(result$n), 1e5)
  expect_output(print(result), "mixture")
  expect_integral(2, twin_peaks, rep(0, 4), 1, method = "vegas")
  expect_integral(2, twin_peaks, rep(0, 4), 1, n = 5000, precision = 0.03)
  expect_integral(2, twin_peaks, rep(0, 4), 1, tol = 0.01)
  two_normals <- function(x) normal_peak(x, 0, 1) + normal_peak(x, 5, 1)
  expect_integral(2, two_normals, rep(-Inf, 5), Inf)
})

# True coverage of 94% falls below 47 of 60 less than once in 10,000 times.
test_that("intervals from a mixture cover", {
  skip_on_cran()
  set.seed(2)
  covered <- replicate(60, {
    result <- mc_integrate(twin_peaks, rep(0, 4), 1, n = 1e4)
    result$conf_low < 2 && 2 < result$conf_high
  })
  expect_gte(sum(covered), 47)
})

test_that("peaks may differ in mass, sign, shape and output", {
  set.seed(3)
  cube <- function(truth, f, dimension = 4, ...) {
    expect_integral(truth, f, rep(0, dimension), 1, ...)
  }
  cube(1.01, function(x) normal_peak(x, 0.25, 0.04) + 0.01 * normal_peak(x, 0.75, 0.03),
    precision = 1e-3
  )
  cube(0.5, function(x) normal_peak(x, 0.25, 0.03) - normal_peak(x, 0.75, 0.03) / 2)
  cube(c(1, 1e-6), function(x) c(normal_peak(x, 0.25, 0.03), 1e-6 * normal_peak(x, 0.75, 0.03)))
  cube(2, function(x) 1 + normal_peak(x, 0.6, 0.03))
  cube(2, function(x) prod(50 * exp(-100 * abs(x - 0.25))) + prod(50 * exp(-100 * abs(x - 0.75))))
  cube(5, function(x) sum(dnorm(x, 1:5 / 6, 1e-4)), 1)
  cube(2e-4 * pi, function(x) sum((x - 0.2)^2) < 1e-4 | sum((x - 0.7)^2) < 1e-4, 2, n = 3e5)
  ridge <- function(x, y) dnorm(x) * dnorm(y, 3 * x, 0.01)
  expect_integral(1, ridge, c(-Inf, -Inf), Inf)
})

test_that("mass is found far from zero, at any scale, and within far bounds", {
  set.seed(4)
  expect_integral(2, function(x) dnorm(x) + dnorm(x, 1000), -Inf, Inf)
  expect_integral(1, function(x) dnorm(x, 1e4), 0, Inf)
  expect_integral(1, function(x) dnorm(x, 0, 1e-6), -Inf, Inf)
  expect_integral(1, function(x) dlnorm(x, 10, 5), 0, Inf)
  expect_integral(1, function(x) normal_peak(x, 30, 1), rep(-Inf, 10), Inf)
  expect_integral(sqrt(2 * pi), function(t) exp(-t^2 / 2), -Inf, 1e6, precision = 1e-4)
  expect_integral(1, dnorm, -1e300, 1e300)
  expect_integral(1, function(x) exp(-sum(x)), rep(0, 3), 1e10)
})

test_that("a region that was met by chance is measured, and doubted", {
  set.seed(5)
  expect_warning(
    result <- mc_integrate(function(x) sum(x) < 1, rep(0, 9), 1),
    class = "simcarlo_warning_missed_mass"
  )
  expect_equal(unname(result$estimate), 1 / factorial(9), tolerance = 0.2)
})

test_that("a search may leave the places where the function works", {
  set.seed(6)
  calls <- 0
  fails_once <- function(x) {
    calls <<- calls + 1
    if (calls == 260) stop("not here")
    exp(x)
  }
  expect_integral(exp(1) - 1, fails_once, 0, 1, n = 2000, compile = "never")
  noisy <- function(x) dnorm(x, 0.5, 0.01) * rexp(1)
  expect_integral(1, noisy, 0, 1, n = 2e4, compile = "never", precision = 0.05)
})

test_that("a run that leaves out mass that its pilot saw says so", {
  set.seed(7)
  job <- mc_integrate(function(x) normal_peak(x, 0.25, 0.05), rep(0, 2), 1, method = "vegas")$state
  kinds <- function(job) unlist(lapply(gather_troubles(pilot_troubles(job, 1)), `[[`, "kind"))
  expect_null(kinds(job))
  starved <- list(output = 0, place = c(0.9, 0.9), size = 100, mass = 0.1)
  job$findings <- list(sightings = weigh_sightings(starved, job))
  expect_equal(kinds(job), "missed_mass")
  job$findings <- list(trials = list(list(estimate = 2, mcse = 0.1)))
  expect_equal(kinds(job), "missed_mass")
})

test_that("a mixture continues along its own points, on any number of threads", {
  run <- function(threads) {
    set.seed(8)
    with_threads(threads, mc_integrate(twin_peaks, rep(0, 4), 1, n = 5e4))
  }
  first <- run(1)
  expect_identical(run(2)$estimate, first$estimate)
  expect_equal(with_simd("portable", run(1))$estimate, first$estimate, tolerance = 1e-6)
  stored <- unserialize(serialize(first, NULL))
  in_parts <- mc_continue(mc_continue(stored, 3e4), 7e4)
  expect_equal(in_parts$estimate, mc_continue(first, 1e5)$estimate, tolerance = 1e-12)
  expect_identical(in_parts$state$mixture, first$state$mixture)
})

test_that("a damaged mixture or pole map is refused", {
  set.seed(9)
  f <- function(x) x[1]^-0.5 + prod(dnorm(x, 0.6, 0.01))
  job <- mc_integrate(f, c(0, 0), 1, n = 8000)$state
  targets <- integration_targets(job)
  for (part in c("poles", "mixture")) {
    expect_gt(length(job[[part]]), 0)
    for (field in names(job[[part]])) {
      for (damage in list(function(x) c(x, 1), function(x) x * NA, as.character)) {
        damaged <- job
        damaged[[part]][[field]] <- damage(job[[part]][[field]])
        expect_error(native_integration_open(damaged, targets), class = "simcarlo_error_state")
      }
    }
  }
})

test_that("an interrupt during a search is undone by continuing", {
  skip_on_os("windows")
  calls <- 0
  interrupt_at <- Inf
  f <- function(x) {
    calls <<- calls + 1
    if (calls == interrupt_at) press_ctrl_c()
    x[1]^-0.5 + prod(dnorm(x, 0.6, 0.01))
  }
  run <- function(at) {
    calls <<- 0
    interrupt_at <<- at
    set.seed(10)
    mc_integrate(f, c(0, 0), 1, n = 8000, compile = "never")
  }
  # So few points leave this function's values with a heavy tail.
  finished <- function(work) suppressWarnings(work, classes = "simcarlo_warning_heavy_tail")
  whole <- finished(run(Inf))
  for (at in c(100, 300, 700, whole$state$spent - 100)) {
    expect_warning(part <- run(at), class = "simcarlo_warning_interrupted")
    expect_equal(finished(mc_continue(part))[c("estimate", "n")], whole[c("estimate", "n")])
  }
})
