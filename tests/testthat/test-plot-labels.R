test_that("long names are cut in the middle, or wrapped, until they fit", {
  withr::local_pdf(NULL)
  long <- c("a_very_long_name_of_a_parameter[10]", "a_very_long_name_of_a_parameter[11]", "b")
  short <- shortened(long, 1.5)
  expect_true(all(text_width(short) <= 1.5))
  expect_match(short[1], "^a_very.*[.]{3}.*\\[10\\]$")
  expect_equal(c(anyDuplicated(short), short[3]), c(0, "b"))
  fitted <- fitted_labels(c("out of the labour force", "retired", "", NA), 1)
  expect_equal(fitted$text[1:3], c("out of the\nlabour force", "retired", ""))
})

test_that("axes show plain numbers, or multiples of a power of ten", {
  withr::local_pdf(NULL)
  plot(1)
  expect_equal(axis_labels(c(0, 1e5), 1), c("0", "100,000"))
  formulas <- vapply(axis_labels(c(0, 1e-9, 2.5e-9), 1), deparse, "", control = NULL)
  expect_equal(formulas, c("0", "10^-9", "\"2.5\" %*% 10^-9"))
})

test_that("a study with many lines gets a panel for each value of its last column", {
  set.seed(1)
  grid <- expand.grid(size = 1:5, shift = 1:4, kind = c("a", "b", "c"))
  study <- mc_simulate(function(size, shift, kind) rnorm(1, shift), grid = grid, n = 20)
  withr::local_pdf(NULL)
  panels <- 0
  setHook("plot.new", function() panels <<- panels + 1)
  withr::defer(setHook("plot.new", NULL, "replace"))
  plot(study)
  expect_equal(panels, 3)
})
