test_that("two proportions give the textbook's posterior, from counts or a table", {
  run <- function(...) withr::with_seed(1, mc_prop_diff(..., n = 2e5))
  result <- run(c(2, 1), c(76, 8))
  truth <- c(3 / 78, 0.2, 0.161538, 0.947291)
  expect_within_mcse(result$estimate, truth, result$mcse)
  spread <- mc_sd(result$draws$difference)
  expect_within_mcse(spread$estimate, 0.122530, spread$mcse)
  expect_equal(run(rbind(c(2, 74), c(1, 7)))$estimate, result$estimate)
  expect_output(print(result), "0.94")
  expect_error(mc_prop_diff(c(9, 1), c(5, 8)), "9 successes", class = "simcarlo_error_argument")
})

test_that("a beta prior meets its quantiles", {
  expect_equal(round(unname(mc_beta_prior(0.05, 0.5)), 5), c(1.98941, 6.37073))
  for (ends in list(c(1e-6, 1e-5), c(0.499, 0.501), c(0.001, 0.999))) {
    shapes <- mc_beta_prior(ends[1], ends[2], 0.8)
    expect_equal(pbeta(ends, shapes[1], shapes[2]), c(0.1, 0.9), tolerance = 1e-6)
  }
  expect_error(mc_beta_prior(0.5, 0.2), class = "simcarlo_error_argument")
})

test_that("the IQ comparison has the textbook's probabilities", {
  set.seed(2)
  first <- mc_rnormgamma(2e5, 24, 8, 4, 855)
  second <- mc_rnormgamma(2e5, 11.8, 49, 24.5, 6344)
  expect_mean(first > second, c(0.970696, 0.584272))
})

test_that("composition gives a multivariate t", {
  set.seed(3)
  shape <- matrix(c(2, 1, 1, 3), 2)
  draws <- mc_compose(1e5,
    s2 = mc_rinvgamma(n, 5 / 2, 5 * 4 / 2), b = 1 + sqrt(s2) * mc_rmvnorm(n, 0, shape)
  )
  expect_named(draws, c("s2", "b[1]", "b[2]"))
  expect_stats_law(mahalanobis(draws[2:3], c(1, 1), 4 * shape) / 2, "f", 2, 5)
  expect_error(mc_compose(5, a = rnorm(1)), "5 values", class = "simcarlo_error_result")
})
