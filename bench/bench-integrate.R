source("tests/testthat/helper-genz.R", local = TRUE)

wave <- function(x, y) cos(sqrt(x * y))
plain_wave <- function(n) mc_integrate(wave, c(0, 0), c(5, 4), n = n, method = "plain")

report_section("Integration")
seconds <- time_calls(
  ours = function() plain_wave(1e7),
  base = function() 20 * mean(cos(sqrt(runif(1e7, 0, 5) * runif(1e7, 0, 4)))),
  rounds = 3
)
report(
  "cos(sqrt(xy)), 10^7 plain points", seconds[["ours"]], "vectorised base R", seconds[["base"]]
)

# The peer's tolerance is for one standard error, and ours for the 95% half-width, which is twice
# as strict. The peer is stopped at `budget` points; its ratio is then a lower bound.
race_vegas <- function(family, dimension, budget = 2e7) {
  member <- genz_integrand(family, dimension)
  ours <- NULL
  our_seconds <- time_calls(function() {
    ours <<- mc_integrate(member$f, member$lower, member$upper, rel_tol = 1e-4)
  }, rounds = 3)
  timing <- bench::system_time(theirs <- cubature::vegas(
    function(x) matrix(member$rows(t(x)), 1),
    lowerLimit = member$lower, upperLimit = member$upper, relTol = 1e-4, absTol = 0,
    maxEval = budget, nVec = 1024L, flags = list(final = 0L)
  ))
  their_seconds <- timing[["real"]]
  error <- function(value) sprintf("true relative error %.0e", abs(value / member$truth - 1))
  report(
    sprintf(
      "Genz %s in %d dimensions to 1e-4: %s, %s", family, dimension, ours$method,
      error(ours$estimate)
    ),
    our_seconds,
    paste0(
      "cubature::vegas: ", error(theirs$integral), if (theirs$returnCode != 0) ", stopped short"
    ),
    as.numeric(their_seconds)
  )
}
set.seed(1)
for (dimension in c(5, 10)) {
  for (family in names(genz_families)[1:4]) race_vegas(family, dimension)
}
