# A right estimator fails the default of four standard errors about once in 16,000 comparisons.
expect_within_mcse <- function(estimate, truth, mcse, z = 4) {
  distance <- max(abs(estimate - truth) / mcse)
  testthat::expect(
    is.finite(distance) && distance <= z,
    sprintf("%s is %.3g standard errors from %s.", toString(estimate), distance, toString(truth))
  )
}

with_threads <- function(threads, code) {
  withr::with_options(list(simcarlo.threads = threads), code)
}

# Evaluates `code` under one of native_simd_choices().
with_simd <- function(name, code) {
  previous <- simcarlo:::native_simd()
  on.exit(simcarlo:::native_set_simd(previous))
  simcarlo:::native_set_simd(name)
  code
}
