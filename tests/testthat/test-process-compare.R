test_that("the frequencies of the three-state walk converge to its law", {
  withr::local_seed(1)
  path <- mc_rmarkov(1e5, three_states(), init = -1)
  check <- mc_compare(path, three_states(), h = list(mean = identity))
  expect_equal(check$summary$exact, c(0.25, 0.5, 0.25, 0))
  expect_equal(check$summary$simulated, c(table(path) / 1e5, mean(path)), ignore_attr = TRUE)
  expect_equal(check$summary$mcse[4], sqrt(3 * 0.5 / 1e5))
  expect_within_mcse(check$summary$simulated, check$summary$exact, check$summary$mcse)
  expect_null(check$notes)
  expect_output(print(check), "P(X = -1)", fixed = TRUE)
})

test_that("output analysis recovers the exact autocorrelation time", {
  withr::local_seed(2)
  P <- birth_death(6, 0.2, 0.3)
  expect_relative_error(mc_act(mc_rmarkov(1e6, P)), mc_markov_act(P)$act, 0.25)
})

test_that("a wrong model, a short path and a reducible chain each get a note", {
  withr::local_seed(3)
  notes <- function(...) toString(mc_compare(...)$notes)
  expect_match(notes(mc_rar1(1e4, 0.8), "ar1", 0.9), "More than 4 MCSEs.*lag-one")
  expect_match(
    notes(mc_rmarkov(1e4, birth_death(3, 0.3, 0.3)), birth_death(3, 0.2, 0.3)), "More than 4"
  )
  expect_match(notes(mc_rar1(100, 0.99), "ar1", 0.99), "short")
  expect_match(notes(c(1, 2, 3, 2, 3), two_closed_classes()), "class 2")
})

test_that("every kind of comparison can be plotted", {
  withr::local_seed(4)
  for (n in c(2, 20000)) {
    for (P in list(matrix(1), five_weathers(), birth_death(50, 0.3, 0.4))) {
      expect_draws_plot(plot(mc_compare(mc_rmarkov(n, P), P)))
    }
    expect_draws_plot(plot(mc_compare(mc_rwalk(n), "walk")))
    expect_draws_plot(plot(mc_compare(mc_rar1(n, 0), "ar1", 0), main = "A title"))
    expect_draws_plot(plot(mc_compare(suppressWarnings(mc_rar1(n, 1.01)), "ar1", 1.01)))
    expect_draws_plot(
      plot(mc_compare(mc_rbetachain(n, 0.5, 0.5, -0.5), "betachain", 0.5, 0.5, -0.5))
    )
  }
})

test_that("bad comparisons are refused", {
  refuses <- function(code, pattern) expect_error(code, pattern, class = "simcarlo_error")
  for (path in list(NULL, 1, c(1, NA), diag(2), list(1, 2), c("a", "b"), c(1, Inf))) {
    refuses(mc_compare(path, "ar1", 0.5), "`path`")
  }
  refuses(mc_compare(1:5), "`model`")
  refuses(mc_compare(1:5, "ar2"), "\"ar2\"")
  refuses(mc_compare(1:5, "ar1"), "`rho`")
  refuses(mc_compare(1:5, "ar1", 0.5, sigma = 2), "`sigma`")
  refuses(mc_compare(c(1, 3), "walk"), "step 1")
  refuses(mc_compare(1:5, three_states()), "unknown state 2")
  refuses(mc_compare(c(1, 1), two_closed_classes()), "closed class")
})
