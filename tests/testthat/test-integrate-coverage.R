# A short form of bench/coverage-integration.R. Each method and mode meets 162 random Genz
# integrands. True coverage of 95% falls below 142 of them about once in 10,000 times, and below
# 93% of all 1,944 about as often.
test_that("intervals cover on the Genz families, with fixed n and with a tolerance", {
  skip_on_cran()
  set.seed(1)
  cases <- expand.grid(family = names(genz_families), dimension = c(2, 5, 10), round = 1:9)
  methods <- c("auto", "plain", "antithetic", "stratified", "sobol", "vegas")
  covered <- vapply(methods, function(method) {
    rowSums(mapply(genz_trial, as.character(cases$family), cases$dimension, method)[1:2, ])
  }, numeric(2))
  expect_gte(min(covered), 142)
  expect_gte(mean(covered) / nrow(cases), 0.93)
  # Intervals that were far too wide would cover too.
  expect_lte(mean(covered) / nrow(cases), 0.985)
})

# A grid with one wide bin beside the jump covers about 77%. True coverage of 94% falls below 265 of
# 300 less than once in 10,000 times.
test_that("VEGAS covers where the integrand drops to zero", {
  skip_on_cran()
  set.seed(2)
  covered <- replicate(300, genz_trial("discontinuous", 2, "vegas")[["tol"]])
  expect_gte(sum(covered), 265)
})
