in_r <- function(f, init, ...) new_target(f, init, compile = "never", ...)
points <- cbind(c(1, 2, 3), c(10, 20, 30))

test_that("a point keeps its names and shape on every call", {
  by_name <- in_r(function(x) x["b"] - x["a"], c(a = 0, b = 0))
  expect_equal(evaluate_target(by_name, points)[, 1], c(9, 18, 27))
  as_list <- in_r(function(p) p$s[1, 1] - p$m, list(m = 0, s = matrix(0)))
  expect_equal(evaluate_target(as_list, points)[, 1], c(9, 18, 27))
  expect_equal(as_list$variables, c("m", "s[1,1]"))
})

test_that("several arguments get one element each, and data fill the rest", {
  target <- in_r(function(x, y, k) k * (y - x), c(0, 0), data = list(k = 2))
  expect_equal(evaluate_target(target, points)[, 1], c(18, 36, 54))
  expect_equal(target$variables, c("x", "y"))
  swapped <- in_r(function(x, y) y - x, c(y = 0, x = 0))
  expect_equal(evaluate_target(swapped, points)[, 1], -c(9, 18, 27))
  expect_error(in_r(function(x, y, z) 0, c(1, 2)), "needs 3 arguments", class = "simcarlo_error")
})

test_that("a vectorised function sees all points at once", {
  target <- in_r(function(x) cbind(x[, 1], rowSums(x)), c(0, 0), vectorised = TRUE, outputs = NULL)
  expect_equal(evaluate_target(target, points), cbind(1:3, c(11, 22, 33)))
  summed <- in_r(function(x) sum(x), c(0, 0), vectorised = TRUE)
  expect_error(evaluate_target(summed, points), class = "simcarlo_error_result")
})

test_that("failures show the point, and users' text stays text", {
  target <- in_r(function(x) if (x[1] > 1) stop("{oops} 100%") else 0, c(`{a}` = 0, b = 0))
  error <- expect_error(evaluate_target(target, points), class = "simcarlo_error_function")
  expect_match(conditionMessage(error), "{oops} 100%\nPoint: {a} = 2, b = 20", fixed = TRUE)
  target <- in_r(function(x) if (x[1] > 1) x else 0, c(0, 0))
  expect_error(evaluate_target(target, points), "one number", class = "simcarlo_error_result")
})
