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

# The tolerance of vegas() is for one standard error, and ours for the 95% half-width, which is
# twice as strict. A peer is stopped at `budget` points; its ratio is then a lower bound. Cuhre is
# no Monte Carlo method, but is the one to beat on smooth functions in few dimensions.
race <- function(family, dimension, budget = 2e7) {
  member <- genz_integrand(family, dimension)
  ours <- NULL
  our_seconds <- time_calls(function() {
    ours <<- mc_integrate(member$f, member$lower, member$upper, rel_tol = 1e-4)
  }, rounds = 3)
  show_error <- function(value) sprintf("%.0e", abs(value / member$truth - 1))
  peer <- function(method, ...) {
    timing <- bench::system_time(theirs <- method(
      function(x) matrix(member$rows(t(x)), 1),
      lowerLimit = member$lower, upperLimit = member$upper, relTol = 1e-4, absTol = 0,
      maxEval = budget, nVec = 1024L, ...
    ))
    c(
      format_ratio(as.numeric(timing[["real"]]) / our_seconds),
      paste0(show_error(theirs$integral), if (theirs$returnCode != 0) ", stopped short")
    )
  }
  table_row(
    family, dimension, format_seconds(our_seconds), show_error(ours$estimate),
    peer(cubature::vegas, flags = list(final = 0L)), peer(cubature::cuhre)
  )
}
start_table("Genz's families to a relative error of 1e-4", c(
  "Family", "Dimensions:", "simcarlo:", "Its error:", "Times as fast as vegas:", "Its error:",
  "Times as fast as cuhre:", "Its error:"
))
set.seed(1)
for (dimension in c(5, 10)) {
  for (family in names(genz_families)[1:4]) race(family, dimension)
}
